/* Evaluates a formula's tree into arrays of forms. */
#ifndef OPTIMD_MODEL_EXPAND_H
#define OPTIMD_MODEL_EXPAND_H

#include "model/functions.h"
#include "model/source.h"

/* Of one loop, or of loops within one another. */
#define MOST_LOOP_STEPS 1e8

typedef struct {
    graph *g;
    const model *m;
    array *variables;
    operand *invariants; /* of the formula in hand; None until first needed */
    operand bound[MOST_LOOP_VARIABLES];
    double steps; /* the product of the lengths of the loops that are open */
} expander;

bool expand_operand(expander *e, const syntax *s, operand *out);
bool expand_array(expander *e, const syntax *s, array *out);

/* A constant, which holds unless it is 0. */
bool expand_condition(expander *e, const syntax *s, bool *out);

/* What a generator does with its body at each step. If there is a `flush`, the steps have a scratch arena of
 * their own, which is freed each time that `flush` has saved what it needs into `lasting`. */
typedef struct {
    bool (*visit)(expander *e, const syntax *body, void *state);
    bool (*flush)(expander *e, arena *lasting, void *state);
    void *state;
} visitor;

bool expand_generator(expander *e, const syntax *s, const visitor *v);

/* The list of a generator's items, and their sum. */
bool expand_items(expander *e, const syntax *s, operand *out);
bool expand_sum(expander *e, const syntax *s, array *out);

/* Evaluates the arguments of a call. */
bool expand_arguments(expander *e, const syntax *s, invocation *out);

#endif
