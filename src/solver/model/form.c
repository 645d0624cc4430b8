/* The arithmetic of forms. */
#include <limits.h>
#include <stdlib.h>

#include "linalg/vector.h"
#include "model/graph.h"

static const double RATIO_ROUNDING = 1e-15;
enum { SHORT_SUM = 24, DENSE_SHARE = 16 };

form form_of_node(graph *g, int node, double coef)
{
    const term *t = coef == 0.0 ? NULL : ARENA_COPY(g->scratch, term, (&(term){node, coef}), 1);
    return (form){.terms = t, .count = t != NULL};
}

form form_scale(graph *g, form f, double factor)
{
    if (factor == 1.0)
        return f;
    if (!f.count)
        return form_constant(factor * f.constant);
    term *terms = factor != 0.0 && graph_tick(g, f.count) ? ARENA_NEW(g->scratch, term, f.count) : NULL;
    if (!terms)
        return form_constant(0);
    int kept = 0;
    for (int k = 0; k < f.count; k++) {
        terms[kept] = (term){f.terms[k].node, factor * f.terms[k].coef};
        kept += terms[kept].coef != 0.0;
    }
    return (form){terms, kept, factor * f.constant};
}

form form_combine(graph *g, double alpha, form a, double beta, form b)
{
    const double constant = alpha * a.constant + beta * b.constant;
    if (!a.count || !b.count) {
        const form f = a.count ? form_scale(g, a, alpha) : form_scale(g, b, beta);
        return (form){f.terms, f.count, constant};
    }
    term *terms = graph_tick(g, a.count + b.count) ? ARENA_NEW(g->scratch, term, a.count + b.count) : NULL;
    int kept = 0;
    for (int i = 0, j = 0; terms && (i < a.count || j < b.count);) {
        const int left = i < a.count ? a.terms[i].node : INT_MAX,
                  right = j < b.count ? b.terms[j].node : INT_MAX;
        term t = {int_min(left, right), 0};
        if (left <= right)
            t.coef = alpha * a.terms[i++].coef;
        if (right <= left)
            t.coef += beta * b.terms[j++].coef;
        terms[kept] = t;
        kept += t.coef != 0.0;
    }
    return (form){terms, kept, constant};
}

form form_copy(arena *a, form f)
{
    if (f.count && !(f.terms = ARENA_COPY(a, term, f.terms, f.count)))
        f.count = 0;
    return f;
}

bool form_is_finite(form f)
{
    bool finite = isfinite(f.constant);
    for (int k = 0; k < f.count; k++)
        finite &= isfinite(f.terms[k].coef) != 0;
    return finite;
}

double form_largest(form f)
{
    double largest = fabs(f.constant);
    for (int k = 0; k < f.count; k++)
        largest = larger(largest, fabs(f.terms[k].coef));
    return largest;
}

static bool agree(double a, double b)
{
    return fabs(a - b) <= RATIO_ROUNDING * fabs(a);
}

double form_ratio(form a, form b)
{
    if (!a.count || a.count != b.count)
        return 0.0;
    const double ratio = b.terms[0].coef / a.terms[0].coef;
    for (int k = 0; k < a.count; k++)
        if (a.terms[k].node != b.terms[k].node || !agree(ratio * a.terms[k].coef, b.terms[k].coef))
            return 0.0;
    return agree(ratio * a.constant, b.constant) ? ratio : 0.0;
}

void sum_add(graph *g, summation *s, form f, double factor)
{
    if (factor == 0.0)
        return;
    s->constant += factor * f.constant;
    if (!f.count || !LIST_RESERVE(g->arena, g->pending, f.count))
        return;
    term *to = g->pending.items + g->pending.count;
    for (int k = 0; k < f.count; k++)
        to[k] = (term){f.terms[k].node, factor * f.terms[k].coef};
    g->pending.count += (size_t)f.count;
}

void sum_add_term(graph *g, int node, double coef)
{
    (void)LIST_PUSH(g->arena, g->pending, (term){node, coef});
}

static int by_node(const void *a, const void *b)
{
    return ((const term *)a)->node - ((const term *)b)->node;
}

/* Sums repeats in place, and leaves each node's position, from 1, in `places`. */
static int merge(term *terms, size_t count, int *places)
{
    int kept = 0;
    for (size_t k = 0; k < count; k++) {
        const term t = terms[k];
        if (places[t.node]) {
            terms[places[t.node] - 1].coef += t.coef;
        } else {
            terms[kept] = t;
            places[t.node] = ++kept;
        }
    }
    return kept;
}

static void insertion_sort(const term *terms, int count, term *out)
{
    for (int k = 0; k < count; k++) {
        int at = k;
        for (; at > 0 && out[at - 1].node > terms[k].node; at--)
            out[at] = out[at - 1];
        out[at] = terms[k];
    }
}

/* The terms in order, with each node once. */
static term *in_order(graph *g, term *terms, size_t *count)
{
    int least = terms[0].node, greatest = least;
    bool sorted = true;
    for (size_t k = 1; k < *count; k++) {
        sorted &= terms[k].node > greatest;
        least = int_min(least, terms[k].node);
        greatest = int_max(greatest, terms[k].node);
    }
    if (sorted)
        return ARENA_COPY(g->scratch, term, terms, *count);
    if (!LIST_RESERVE(g->arena, g->places, (size_t)greatest + 1))
        return NULL;
    int *places = g->places.items;
    const int kept = merge(terms, *count, places);
    term *out = ARENA_NEW(g->scratch, term, kept);
    if (out && kept <= SHORT_SUM) {
        insertion_sort(terms, kept, out);
    } else if (out && (greatest - least) / DENSE_SHARE < kept) {
        for (int node = least, k = 0; node <= greatest; node++)
            if (places[node])
                out[k++] = terms[places[node] - 1];
    } else if (out) {
        qsort(memcpy(out, terms, (size_t)kept * sizeof *out), (size_t)kept, sizeof *out, by_node);
    }
    for (int k = 0; k < kept; k++)
        places[terms[k].node] = 0;
    *count = (size_t)kept;
    return out;
}

form sum_end(graph *g, const summation *s)
{
    size_t count = g->pending.count - s->first;
    g->pending.count = s->first;
    if (!count)
        return form_constant(s->constant);
    term *terms = graph_tick(g, (int64_t)count) ? in_order(g, g->pending.items + s->first, &count) : NULL;
    int kept = 0;
    for (size_t k = 0; terms && k < count; k++)
        if (terms[k].coef != 0.0)
            terms[kept++] = terms[k];
    return (form){terms, kept, s->constant};
}

static int rising(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

void sort_indices(int *indices, int count)
{
    int k = 1;
    while (k < count && indices[k - 1] < indices[k])
        k++;
    if (k < count)
        qsort(indices, (size_t)count, sizeof *indices, rising);
}
