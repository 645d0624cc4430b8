/* The web console: a page that the program carries, and that loads nothing from anywhere else. */
#ifndef OPTIMD_CONSOLE_CONSOLE_H
#define OPTIMD_CONSOLE_CONSOLE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    const char *type;
    const unsigned char *bytes;
    size_t size;
} console_file;

/* Finds "/", or a file that the page loads from under "/console/". */
bool console_find(const char *path, console_file *file);

/* The Content-Security-Policy to send with each. */
extern const char CONSOLE_POLICY[];

#endif
