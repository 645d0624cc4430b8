/* jansson's parser, made safe against a refused allocation. */
#ifndef OPTIMD_WIRE_GUARDED_LOAD_H
#define OPTIMD_WIRE_GUARDED_LOAD_H

#include <jansson.h>
#include <stdbool.h>

/* As json_loadb(), into `tree`. False if memory was refused, which jansson would report as bad syntax. */
bool guarded_load(const char *text, size_t size, size_t flags, json_t **tree, json_error_t *fault);

#endif
