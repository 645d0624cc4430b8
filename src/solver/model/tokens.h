/* Cuts a formula into tokens. */
#ifndef OPTIMD_MODEL_TOKENS_H
#define OPTIMD_MODEL_TOKENS_H

#include <stdbool.h>

typedef enum {
    TOKEN_END,
    TOKEN_UNKNOWN,
    TOKEN_NUMBER,
    TOKEN_NAME,
    TOKEN_TEXT,
    TOKEN_OPEN,
    TOKEN_CLOSE,
    TOKEN_OPEN_BRACKET,
    TOKEN_CLOSE_BRACKET,
    TOKEN_COMMA,
    TOKEN_COLON,
    TOKEN_DOT,
    TOKEN_ASSIGN,
    TOKEN_POWER,
    TOKEN_FOR,
    TOKEN_IN,
    TOKEN_IF,
    TOKEN_ELSE,
    TOKEN_NOT,
    /* The operators that chain, loosest first; the parser relies on this order. */
    TOKEN_OR,
    TOKEN_AND,
    TOKEN_AT_MOST,
    TOKEN_AT_LEAST,
    TOKEN_EQUAL,
    TOKEN_UNEQUAL,
    TOKEN_LESS,
    TOKEN_GREATER,
    TOKEN_BELOW, /* << */
    TOKEN_ABOVE, /* >> */
    TOKEN_PLUS,
    TOKEN_MINUS,
    TOKEN_TIMES,
    TOKEN_DIVIDE,
    TOKEN_FLOOR_DIVIDE,
    TOKEN_REMAINDER,
    TOKEN_MATMUL,
} token_kind;

typedef struct {
    token_kind kind;
    int start, end; /* in bytes */
    double number;
} token;

/* The first token of `text` from byte `at` on. */
token token_at(const char *text, int at);

bool token_is(const char *text, token t, const char *word);

#endif
