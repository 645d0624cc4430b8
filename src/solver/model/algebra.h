/* Nonlinear operations on forms. They apply the identities that hold whatever the bounds are, so that
 * x*log(x) is an entropy, which has a value at 0, and log(1 + exp(x)) is a log-sum-exp, which cannot
 * overflow. */
#ifndef OPTIMD_MODEL_ALGEBRA_H
#define OPTIMD_MODEL_ALGEBRA_H

#include "model/atoms.h"

form form_multiply(graph *g, form a, form b);
form form_divide(graph *g, form a, form b);
form form_raise(graph *g, form base, form exponent);
form form_power(graph *g, form base, double exponent);
form form_log(graph *g, form f);
form form_relative_entropy(graph *g, form x, form y);

/* One node that stands for a long affine form; any other form as it is. Products with it are no longer seen
 * to be quadratic, so this is for where copies of the form would come to more than ABBREVIATED_FROM terms. */
form form_abbreviate(graph *g, form f);
enum { ABBREVIATED_FROM = 1000000 };

static inline form form_apply(graph *g, const atom_type *type, form f, double parameter)
{
    return graph_apply(g, type, &f, 1, parameter);
}

/* The atom at `node`, if it is of this type; otherwise NULL. */
static inline const atom *atom_of_type(const graph *g, int node, const atom_type *type)
{
    const atom *a = graph_atom(g, node);
    return a && a->type == type ? a : NULL;
}

/* The atom of this type that `f` is a multiple of; or NULL. */
static inline const atom *form_atom(const graph *g, form f, const atom_type *type)
{
    return form_is_single(f) ? atom_of_type(g, f.terms[0].node, type) : NULL;
}

#endif
