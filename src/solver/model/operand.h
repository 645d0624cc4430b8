/* What a piece of a formula comes to. As in array.h, a bool is false once the context has ended. */
#ifndef OPTIMD_MODEL_OPERAND_H
#define OPTIMD_MODEL_OPERAND_H

#include "model/array.h"

typedef enum { OPERAND_NONE, OPERAND_ARRAY, OPERAND_LIST, OPERAND_TEXT, OPERAND_SLICE } operand_kind;

typedef struct operand operand;

struct operand {
    operand_kind kind;
    int count; /* of items, or of bytes of text */
    union {
        array array;
        const operand *items; /* of a list; or a slice's start, stop and step */
        const char *text;
    };
    bool truth; /* an array of True and False, which as a subscript is a mask */
};

typedef LIST(operand) operand_list;

static inline operand operand_of(array a)
{
    return (operand){.kind = OPERAND_ARRAY, .array = a};
}

static inline operand operand_of_list(const operand *items, size_t count)
{
    return (operand){.kind = OPERAND_LIST, .count = (int)count, .items = items};
}

bool operand_is_text(const operand *v, const char *text);

/* A list of scalars is a vector, and a list of vectors a matrix. */
bool operand_array(graph *g, const operand *v, array *out);

/* One constant. `what` names it in an error. */
bool operand_number(graph *g, const operand *v, const char *what, double *out);
bool operand_integer(graph *g, const operand *v, const char *what, int64_t least, int64_t most, int64_t *out);

/* The items of a list, the entries of a vector or the rows of a matrix. */
bool operand_length(graph *g, const operand *v, int *out);
bool operand_item(graph *g, const operand *v, int k, operand *out);

bool operand_subscript(graph *g, const operand *v, const operand *subscripts, int count, operand *out);

#endif
