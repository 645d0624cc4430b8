/* Every scalar of a model is a form: an affine function of nodes. The first nodes are the variables. Each
 * later one is an atom: a nonlinear function of forms over earlier nodes. Equal atoms are one node.
 *
 * Forms never change, so they share their terms. Once the context has an error or a stop, the functions here
 * return the zero form; callers look at graph_ok() after a run of them. */
#ifndef OPTIMD_MODEL_GRAPH_H
#define OPTIMD_MODEL_GRAPH_H

#include "base/context.h"
#include "model/syntax.h"

/* Packed, because terms are most of a large model's memory. */
typedef struct __attribute__((packed, aligned(4))) {
    int node;
    double coef;
} term;

typedef struct {
    const term *terms; /* by rising node, with no zeros */
    int count;
    double constant;
} form;

typedef struct atom_type atom_type;

typedef struct {
    const atom_type *type;
    const form *args;
    int count;
    uint32_t hash;
    double parameter;
    const syntax *origin;
    bool of_affine; /* every argument is, so a pass over the graph need not fetch their terms */
} atom;

typedef struct {
    context *ctx;
    arena *arena;     /* holds the atoms */
    arena *scratch;   /* takes new forms */
    const syntax *at; /* what is being expanded */
    int variables;
    LIST(atom) atoms;
    int *table; /* a hash table of atoms, numbered from 1 */
    size_t table_size;
    LIST(term) pending; /* the terms of the sums that are open */
    LIST(int) places;   /* by node; all 0 between uses */
    int64_t work, next_poll;
} graph;

/* The most terms and entries that expanding one model may handle. */
#define MOST_WORK 4e9

static inline bool graph_ok(const graph *g)
{
    return !context_ended(g->ctx);
}

/* Counts work, and now and then polls the limits. False once the context has ended. */
bool graph_poll(graph *g);
static inline bool graph_tick(graph *g, int64_t work)
{
    return (g->work += work) < g->next_poll ? graph_ok(g) : graph_poll(g);
}

/* Refuses what is being expanded. An earlier error stands. Returns false. */
bool graph_fail(graph *g, const char *format, ...) PRINTF_LIKE(2, 3);

static inline int graph_nodes(const graph *g)
{
    return g->variables + (int)g->atoms.count;
}

/* NULL for a variable. The pointer lasts until the next atom is made. */
static inline const atom *graph_atom(const graph *g, int node)
{
    return node < g->variables ? NULL : &g->atoms.items[node - g->variables];
}

/* An atom of these arguments, or its value if they are all constant. */
form graph_apply(graph *g, const atom_type *type, const form *args, int count, double parameter);

/* Marks the nodes that `f` mentions; graph_spread() then marks all that those depend on. */
void form_mark(form f, bool *live);
void graph_spread(const graph *g, int nodes, bool *live);

void sort_indices(int *indices, int count);

static inline form form_constant(double value)
{
    return (form){.constant = value};
}

/* Just past the last item. An empty list or form has a null pointer, to which nothing may be added. */
#define LIST_END(list) ((list).count ? (list).items + (list).count : (list).items)

static inline const term *form_end(form f)
{
    return f.count ? f.terms + f.count : f.terms;
}

static inline bool form_is_zero(form f)
{
    return !f.count && f.constant == 0.0;
}

static inline bool form_is_affine(const graph *g, form f)
{
    return !f.count || f.terms[f.count - 1].node < g->variables;
}

/* Without its atoms. */
static inline form form_linear_part(const graph *g, form f)
{
    while (!form_is_affine(g, f))
        f.count--;
    return f;
}

/* Whether it is a multiple of one node. */
static inline bool form_is_single(form f)
{
    return f.count == 1 && f.constant == 0.0;
}

static inline double form_value(form f, const double *node_values)
{
    double sum = f.constant;
    for (int k = 0; k < f.count; k++)
        sum += f.terms[k].coef * node_values[f.terms[k].node];
    return sum;
}

form form_of_node(graph *g, int node, double coef);
form form_scale(graph *g, form f, double factor);
form form_combine(graph *g, double alpha, form a, double beta, form b);
form form_copy(arena *a, form f);
bool form_is_finite(form f);

/* The largest magnitude of a coefficient or the constant. */
double form_largest(form f);

/* The r with b = r a, up to rounding; or 0. */
double form_ratio(form a, form b);

/* A sum in the making. Sums may be open at once if the last begun is the first to end. */
typedef struct {
    size_t first;
    double constant;
} summation;

static inline summation sum_begin(const graph *g)
{
    return (summation){.first = g->pending.count};
}

void sum_add(graph *g, summation *s, form f, double factor);
void sum_add_term(graph *g, int node, double coef);
form sum_end(graph *g, const summation *s);

#endif
