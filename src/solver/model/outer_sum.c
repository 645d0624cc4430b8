#include "model/outer_sum.h"

#include <limits.h>

#include "linalg/vector.h"
#include "model/graph.h"

enum { PRODUCTS_BETWEEN_POLLS = 1 << 20 };

/* What one product gives to column j: entry `at` of V, which is in row j, times entries `from` to `end`. */
struct outer_visit {
    int pair, at, from, end;
};

/* With no visits yet, counts them in first_visit[j + 2]; then files each at the cursor first_visit[j + 1]. */
static void file_visits(outer_sum *s, int pair, int u, int v)
{
    const csc *V = s->V;
    const int end = V->colptr[v + 1];
    for (int at = V->colptr[u], from = V->colptr[v]; at < V->colptr[u + 1]; at++) {
        const int j = V->row[at];
        while (from < end && V->row[from] < j)
            from++;
        if (from == end)
            return;
        if (s->visits)
            s->visits[s->first_visit[j + 1]++] = (outer_visit){pair, at, from, end};
        else
            s->first_visit[j + 2]++;
    }
}

static void file_pairs(outer_sum *s, const vector_pair *pairs, int count)
{
    for (int t = 0; t < count; t++) {
        file_visits(s, t, pairs[t].u, pairs[t].v);
        if (pairs[t].u != pairs[t].v)
            file_visits(s, t, pairs[t].v, pairs[t].u);
    }
}

static bool time_to_stop(context *ctx, int64_t *products)
{
    if (*products < PRODUCTS_BETWEEN_POLLS)
        return false;
    *products = 0;
    return context_interrupted(ctx);
}

static bool find_pattern(context *ctx, arena *a, outer_sum *s)
{
    const int n = s->V->rows;
    LIST(int) rows = {0};
    int *seen = ARENA_NEW(a, int, n), *colptr = ARENA_NEW(a, int, n + 1);
    int64_t products = 0;
    for (int j = 0; j < n; j++) {
        if (a->failed || time_to_stop(ctx, &products))
            return false;
        const size_t first = rows.count;
        for (int64_t k = s->first_visit[j]; k < s->first_visit[j + 1] && rows.count - first < (size_t)(n - j);
             k++) {
            const outer_visit v = s->visits[k];
            for (const int *i = s->V->row + v.from; i < s->V->row + v.end; i++) {
                if (seen[*i] != j + 1 && !LIST_PUSH(a, rows, *i))
                    return false;
                seen[*i] = j + 1;
            }
            products += v.end - v.from;
        }
        if (rows.count > INT_MAX)
            return csc_new(a, n, n, (int64_t)rows.count, &s->H); /* which refuses it */
        if (rows.count > first)
            sort_indices(rows.items + first, (int)(rows.count - first));
        colptr[j + 1] = (int)rows.count;
    }
    s->H = (csc){n, n, colptr, rows.count ? rows.items : seen, ARENA_NEW(a, double, rows.count)};
    return !a->failed;
}

bool outer_sum_analyse(context *ctx, arena *a, const csc *V, const vector_pair *pairs, int count,
                       outer_sum *out)
{
    const int n = V->rows;
    double largest = 0;
    for (int t = 0; t < count; t++)
        largest = larger(largest, 0.5 * csc_column_length(V, pairs[t].u) * csc_column_length(V, pairs[t].v));
    if (!budget_allows(a->budget, largest * (sizeof(int) + sizeof(double)),
                       "the dense part of the Hessian") ||
        (largest > INT_MAX && !csc_new(a, n, n, (int64_t)largest, &out->H)))
        return false;
    *out =
        (outer_sum){.V = V, .first_visit = ARENA_NEW(a, int64_t, n + 2), .column = ARENA_NEW(a, double, n)};
    if (a->failed)
        return false;
    file_pairs(out, pairs, count);
    for (int j = 0; j < n; j++)
        out->first_visit[j + 2] += out->first_visit[j + 1];
    if (!(out->visits = ARENA_NEW(a, outer_visit, out->first_visit[n + 1])))
        return false;
    file_pairs(out, pairs, count);
    return find_pattern(ctx, a, out);
}

bool outer_sum_evaluate(context *ctx, const outer_sum *s, const double *weights, double *val)
{
    enum { LONG_RUN = 8 };
    const csc *V = s->V, *H = &s->H;
    int64_t products = 0;
    for (int j = 0; j < H->cols; j++) {
        if (time_to_stop(ctx, &products))
            return false;
        for (const outer_visit *v = s->visits + s->first_visit[j]; v < s->visits + s->first_visit[j + 1];
             v++) {
            const int length = v->end - v->from;
            const double factor = weights[v->pair] * V->val[v->at];
            products += length;
            if (length >= LONG_RUN && V->row[v->end - 1] - V->row[v->from] == length - 1)
                vec_axpy(length, factor, V->val + v->from, s->column + V->row[v->from]);
            else
                for (int k = v->from; k < v->end; k++)
                    s->column[V->row[k]] += factor * V->val[k];
        }
        for (int k = H->colptr[j]; k < H->colptr[j + 1]; k++) {
            val[k] = s->column[H->row[k]];
            s->column[H->row[k]] = 0;
        }
    }
    return true;
}
