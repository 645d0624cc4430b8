/* The functions that a formula may call. Each family is one file with one table. */
#ifndef OPTIMD_MODEL_FUNCTIONS_H
#define OPTIMD_MODEL_FUNCTIONS_H

#include "model/algebra.h"
#include "model/operand.h"

enum { MOST_PARAMETERS = 4 };

typedef struct {
    graph *g;
    const function *function;
    const operand *args; /* by parameter, and None where one is left out */
    int positional;      /* how many were given by position */
    bool numpy;          /* it was called as np.name, so NumPy's defaults apply */
    array x;             /* the first argument, unless the function takes lists */
} invocation;

struct function {
    const char *name;
    const char *parameters[MOST_PARAMETERS];
    int required;
    bool (*run)(const invocation *c, array *out);
    const atom_type *type; /* these three tell `run` which of the functions that share it is meant */
    double parameter;
    form_operation *operation;
    bool variadic, takes_lists;
    bool (*run_to_list)(const invocation *c, operand *out); /* instead of `run` */
};

/* Each ends with a NULL name. */
extern const function ELEMENTWISE_FUNCTIONS[], REDUCING_FUNCTIONS[], MATRIX_FUNCTIONS[], SHAPING_FUNCTIONS[];

/* The function that `name` spans. If there is none, the error suggests one. */
const function *function_named(arena *a, const name_table *declared, const syntax *name);

int function_parameter_count(const function *f);

static inline bool function_is(const function *f, const char *name)
{
    return strcmp(f->name, name) == 0;
}

/* An optional constant argument. `out` keeps its value if there is none. */
static inline bool optional_number(const invocation *c, int k, double *out)
{
    return c->args[k].kind == OPERAND_NONE ||
           operand_number(c->g, &c->args[k], c->function->parameters[k], out);
}

typedef struct {
    double start, step, count;
} progression;

/* What a call of range runs over, without making its entries. */
bool range_of(const invocation *c, progression *out);

/* The elementwise maximum of the arguments given by position, or the minimum if `sign` is -1. */
bool elementwise_extreme(const invocation *c, double sign, array *out);

/* The greatest of the forms, or the least if `sign` is -1. */
form form_extreme(graph *g, const form *args, int count, double sign);

/* The largest singular value of a matrix, or their sum. */
bool singular_values(graph *g, const atom_type *type, const array *a, array *out);

#endif
