/* A formula as a tree, with every name resolved, and errors that point into it. */
#ifndef OPTIMD_MODEL_SYNTAX_H
#define OPTIMD_MODEL_SYNTAX_H

#include "base/names.h"
#include "model/tokens.h"

enum { MOST_NESTING = 200, MOST_FORMULA_BYTES = 64 << 20, MOST_LOOP_VARIABLES = 32 };

typedef enum {
    SYNTAX_NUMBER,
    SYNTAX_TRUTH, /* True or False, as a number */
    SYNTAX_TEXT,
    SYNTAX_NONE,
    SYNTAX_NAME,          /* a variable or data; `index` is its place in the table of names */
    SYNTAX_LOOP_VARIABLE, /* `index` counts the loop variables that were bound before it */
    SYNTAX_NEGATE,
    SYNTAX_NOT,
    SYNTAX_POWER,
    SYNTAX_OR, /* this and the next four are chains: each child after the first has a `joiner` */
    SYNTAX_AND,
    SYNTAX_COMPARISON,
    SYNTAX_SUM,
    SYNTAX_PRODUCT,
    SYNTAX_CHOICE,  /* a if b else c */
    SYNTAX_CALL,    /* of `function`; a method's object is its first argument */
    SYNTAX_KEYWORD, /* an argument by name; `index` is the parameter */
    SYNTAX_INDEX,   /* the array, then its subscripts */
    SYNTAX_SLICE,   /* start, stop, step */
    SYNTAX_LIST,
    SYNTAX_GENERATOR, /* the body, then its `for` clauses and conditions */
    SYNTAX_FOR,       /* what it runs over, then its variables */
} syntax_kind;

typedef struct syntax syntax;
typedef struct function function;

typedef struct {
    const char *text;
    const char *title; /* "the objective", "constraint 'budget'" */
    const char *path;
    const char *name; /* a constraint's; or NULL */
    syntax *root;
    int invariant_count;
} formula;

struct syntax {
    syntax_kind kind;
    token_kind joiner;
    int start, end; /* in bytes */
    int count;      /* of children */
    int index;
    int invariant; /* from 1, for a part of a loop that is the same at every step */
    bool numpy;    /* a call written with NumPy's prefix */
    union {
        double number;
        const function *function;
    };
    syntax *child, *next;
    const formula *formula;
};

/* Sets f->root. `names` holds the variables and the data. */
bool formula_parse(arena *a, const name_table *names, formula *f);

/* The second half of parsing: binds the names, and marks the invariants of loops. */
bool formula_resolve(arena *a, const name_table *names, formula *f);

/* "`A @ x` (column 5 of the objective)", shortened where it is long. */
typedef struct {
    char text[240];
} quotation;

quotation syntax_quote(const syntax *s);

/* Sets an error whose message starts with the quotation. Returns false. */
bool syntax_fail(optim_error *error, const syntax *s, optim_code code, const char *format, ...)
    PRINTF_LIKE(4, 5);
bool syntax_vfail(optim_error *error, const syntax *s, optim_code code, const char *format, va_list args)
    PRINTF_LIKE(4, 0);

/* Refuses the name that `s` spans as an unknown `what`, and suggests the nearest of those known. */
bool syntax_unknown(optim_error *error, const syntax *s, const char *what, const char *const *known,
                    size_t count);

#endif
