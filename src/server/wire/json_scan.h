/* The pieces of JSON that are read without jansson. The text must end with a NUL. */
#ifndef OPTIMD_WIRE_JSON_SCAN_H
#define OPTIMD_WIRE_JSON_SCAN_H

#include "wire/json.h"

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline const char *skip_digits(const char *at)
{
    while (is_digit(*at))
        at++;
    return at;
}

static inline const char *skip_space(const char *at)
{
    while (*at == ' ' || *at == '\n' || *at == '\r' || *at == '\t')
        at++;
    return at;
}

/* NULL unless the word is there. */
static inline const char *skip_word(const char *at, const char *word)
{
    return strncmp(at, word, strlen(word)) == 0 ? at + strlen(word) : NULL;
}

/* Reads a number in JSON's grammar, or one of Python's three words. Returns its end, or NULL. */
const char *scan_number(const char *at, double *value);

/* If the list at `open` is a long one of numbers, or of equal rows of them, returns its end and sets `list`,
 * to NULL if memory runs out. Otherwise returns NULL. Among the numbers may be null, "inf" and "-inf". */
const char *scan_list(const char *open, buffer *scratch, json_t **list);

/* These take what lies between a string's quotes. */
bool scan_has_control(const char *from, const char *to);

/* Sets `text` to what the string stands for. False if an escape is not valid. */
bool scan_escapes(const char *from, const char *to, buffer *text);

#endif
