/* One step of facial reduction. A variable that costs nothing and only adds aa' to a psd cone forces
 * Wa = 0 on the cone's multiplier, so the dual has no interior and the variable drifts to infinity. With
 * the columns of B a basis of the vectors orthogonal to a, the cone S becomes B'SB, of one order less,
 * and the variable goes. Afterwards W = B W' B', and the variable is made large.
 *
 * The two problems have the same infimum only if the cone can be made definite. Otherwise the reduced one
 * may be feasible when the whole is not, or have a lower value, and a large variable would hide that from
 * any relative residual. So the step is taken only where the diagonal can be raised at will, as in the dual
 * of a problem that fixes the diagonal or the trace. */
#include "linalg/vector.h"
#include "reform/cliques.h"
#include "reform/cost.h"
#include "reform/reform.h"

static const double RANK_ONE_TOLERANCE = 1e-12;
/* The reduced cone may have this many entries for each entry and row of the whole one. */
static const double MOST_GROWTH = 20.0;
/* The variable's matrix is made this many times as large as the rest of the cone. Too small leaves the
 * cone violated, and too large drowns the rest in rounding; the gate says which serves. */
static const double DOMINANCE[] = {1e6, 1e8};
enum { TRIALS = sizeof DOMINANCE / sizeof *DOMINANCE };

typedef struct {
    const task *outer;
    int cone, first_row, order, variable;
    double sign; /* of the variable's values that add to the cone */
    double *a;
    double *rise; /* a change in x that raises each diagonal entry of the cone by 1 or more */
    csc basis;    /* B transposed: column i is row i of B */
    problem p;
    solution mapped;
    double *column; /* of W'B' */
    double *slack;
} face;

/* Walks the rows of a psd cone upwards, to turn each into its place (i, j). */
typedef struct {
    int order, j, diagonal; /* the row of (j, j) */
} cursor;

static int seek(cursor *c, int row)
{
    for (; row >= c->diagonal + c->order - c->j; c->j++)
        c->diagonal += c->order - c->j;
    return c->j + row - c->diagonal;
}

static double weight(int i, int j)
{
    return i == j ? 1.0 : M_SQRT2;
}

/* Whether column k of G is -sign * aa'. Fills in `a`, which arrives as zeros and is left so if it is not. */
static bool is_rank_one(face *f, int k)
{
    const csc *G = &f->outer->p->G;
    const int start = G->colptr[k];
    cursor c = {f->order, 0, f->first_row};
    const int lead = seek(&c, G->row[start]);
    int support = 0;
    bool matches = lead == c.j;
    f->sign = G->val[start] < 0.0 ? 1.0 : -1.0;
    for (int at = start; matches && at < G->colptr[k + 1]; at++) {
        const int i = seek(&c, G->row[at]);
        const double entry = -f->sign * G->val[at] / weight(i, c.j);
        if (c.j == lead) {
            f->a[i] = entry / sqrt(fabs(G->val[start]));
            support++;
        }
        matches = fabs(entry - f->a[i] * f->a[c.j]) <= RANK_ONE_TOLERANCE * fabs(entry);
    }
    if (matches && csc_column_length(G, k) == triangle_size(support))
        return true;
    c = (cursor){f->order, 0, f->first_row};
    for (int at = start; at < start + support; at++)
        f->a[seek(&c, G->row[at])] = 0.0;
    return false;
}

/* The psd cone that is the only constraint on variable k as it moves the way that raises its first entry
 * there; or -1. */
static int only_cone_of(const problem *p, const int *cone_of_row, int k)
{
    const int start = p->G.colptr[k], end = p->G.colptr[k + 1];
    if (start == end || csc_column_length(&p->A, k) ||
        isfinite(p->G.val[start] < 0.0 ? p->upper[k] : p->lower[k]))
        return -1;
    const int cone = cone_of_row[p->G.row[start]];
    return cone == cone_of_row[p->G.row[end - 1]] ? cone : -1;
}

static bool is_signed_diagonal(const csc *G, int k, cursor c)
{
    bool diagonal = true;
    for (int at = G->colptr[k]; diagonal && at < G->colptr[k + 1]; at++) {
        const int i = seek(&c, G->row[at]);
        diagonal = i == c.j && (G->val[at] < 0.0) == (G->val[G->colptr[k]] < 0.0);
    }
    return diagonal;
}

/* Counts, for each cone, the diagonal entries that some variable can raise at will while it changes nothing
 * else. Where those are all, the cone can be made definite whatever the other variables are. */
static int *count_free_diagonals(arena *scratch, const problem *p, const int *cone_of_row,
                                 const int *first_rows)
{
    int *counts = ARENA_NEW(scratch, int, p->cone_count);
    bool *counted = ARENA_NEW(scratch, bool, p->p);
    for (int k = 0; counted && k < p->n; k++) {
        const int cone = only_cone_of(p, cone_of_row, k);
        if (cone < 0 || !is_signed_diagonal(&p->G, k, (cursor){p->cones[cone].size, 0, first_rows[cone]}))
            continue;
        for (int at = p->G.colptr[k]; at < p->G.colptr[k + 1]; at++) {
            counts[cone] += !counted[p->G.row[at]];
            counted[p->G.row[at]] = true;
        }
    }
    return counted ? counts : NULL;
}

static void find_rise(face *f, const int *cone_of_row)
{
    const problem *p = f->outer->p;
    for (int k = 0; k < p->n; k++) {
        if (only_cone_of(p, cone_of_row, k) != f->cone ||
            !is_signed_diagonal(&p->G, k, (cursor){f->order, 0, f->first_row}))
            continue;
        for (int at = p->G.colptr[k]; at < p->G.colptr[k + 1]; at++)
            if (fabs(f->rise[k] * p->G.val[at]) < 1.0)
                f->rise[k] = -1.0 / p->G.val[at];
    }
}

static bool find_variable(arena *scratch, face *f, const int *cone_of_row, const int *first_rows)
{
    const problem *p = f->outer->p;
    const int *free_diagonals = count_free_diagonals(scratch, p, cone_of_row, first_rows);
    for (int k = 0; free_diagonals && k < p->n; k++) {
        f->cone = only_cone_of(p, cone_of_row, k);
        if (f->cone < 0 || p->c[k] != 0.0 || csc_column_length(&p->Q, k))
            continue;
        f->variable = k;
        f->order = p->cones[f->cone].size;
        f->first_row = first_rows[f->cone];
        if (f->order > 1 && free_diagonals[f->cone] == f->order && is_rank_one(f, k)) {
            find_rise(f, cone_of_row);
            return true;
        }
    }
    return false;
}

/* Haar's basis, weighted by a: each column sets one half of a range of a's support against the other. It
 * is orthonormal, and an index is in only log n columns. */
static bool add_contrasts(arena *scratch, const double *a, const int *support, int count, int *column,
                          triplet_list *B)
{
    const int half = count / 2;
    double squares[2] = {0.0, 0.0};
    if (count < 2)
        return true;
    for (int k = 0; k < count; k++)
        squares[k >= half] += a[support[k]] * a[support[k]];
    for (int k = 0; k < count; k++) {
        const double share = sqrt(squares[k < half] / (squares[0] + squares[1]) / squares[k >= half]);
        if (!LIST_PUSH(scratch, *B,
                       (triplet){*column, support[k], (k < half ? share : -share) * a[support[k]]}))
            return false;
    }
    ++*column;
    return add_contrasts(scratch, a, support, half, column, B) &&
           add_contrasts(scratch, a, support + half, count - half, column, B);
}

static bool build_basis(arena *a, arena *scratch, face *f)
{
    triplet_list B = {0};
    int *support = ARENA_NEW(scratch, int, f->order), count = 0, column = 0;
    for (int i = 0; support && i < f->order; i++) {
        if (f->a[i] != 0.0)
            support[count++] = i;
        else if (!LIST_PUSH(scratch, B, (triplet){column++, i, 1.0}))
            return false;
    }
    return support && add_contrasts(scratch, f->a, support, count, &column, &B) &&
           csc_from_triplets(a, f->order - 1, f->order, B.items, B.count, &f->basis);
}

/* Appends the image of one entry of G, or of h, to `out`. The entries of one column come in order, with the
 * same cursor. */
static bool reduce_entry(arena *scratch, const face *f, cursor *c, triplet e, triplet_list *out)
{
    const csc *B = &f->basis;
    const int end = f->first_row + (int)triangle_size(f->order);
    if (e.row < f->first_row || e.row >= end)
        return LIST_PUSH(scratch, *out, (triplet){e.row < end ? e.row : e.row - f->order, e.col, e.val});
    const int i = seek(c, e.row), j = c->j;
    for (int s = B->colptr[i]; s < B->colptr[i + 1]; s++) {
        for (int t = B->colptr[j]; t < (i == j ? s + 1 : B->colptr[j + 1]); t++) {
            const int high = int_max(B->row[s], B->row[t]), low = int_min(B->row[s], B->row[t]);
            const double mirrors = i != j && high == low ? 2.0 : 1.0;
            const double value = mirrors * B->val[s] * B->val[t] * e.val * weight(high, low) / weight(i, j);
            if (!LIST_PUSH(scratch, *out,
                           (triplet){f->first_row + psd_index(f->order - 1, high, low), e.col, value}))
                return false;
        }
    }
    return true;
}

/* False, too, if the reduced cone would be much denser. The variable keeps its place, but is in nothing. */
static bool build_problem(arena *a, arena *scratch, face *f)
{
    const problem *p = f->outer->p;
    problem *q = &f->p;
    const double most = MOST_GROWTH * ((double)csc_nonzeros(&p->G) + p->p);
    triplet_list entries = {0};
    *q = *p;
    q->p -= f->order;
    q->cones = ARENA_COPY(a, optim_cone, p->cones, p->cone_count);
    q->lower = ARENA_COPY(a, double, p->lower, p->n);
    q->upper = ARENA_COPY(a, double, p->upper, p->n);
    if (!(q->h = ARENA_NEW(a, double, q->p)))
        return false;
    q->lower[f->variable] = -INFINITY;
    q->upper[f->variable] = INFINITY;
    q->cones[f->cone].size--;
    cursor c = {f->order, 0, f->first_row};
    for (int r = 0; r < p->p; r++) {
        if (p->h[r] != 0.0 && !reduce_entry(scratch, f, &c, (triplet){r, 0, p->h[r]}, &entries))
            return false;
        for (; entries.count > 0; entries.count--)
            q->h[entries.items[entries.count - 1].row] += entries.items[entries.count - 1].val;
    }
    for (int k = 0; k < p->n; k++) {
        c = (cursor){f->order, 0, f->first_row};
        for (int at = p->G.colptr[k]; k != f->variable && at < p->G.colptr[k + 1]; at++)
            if ((double)entries.count > most ||
                !reduce_entry(scratch, f, &c, (triplet){p->G.row[at], k, p->G.val[at]}, &entries))
                return false;
    }
    if (!csc_from_triplets(a, q->p, q->n, entries.items, entries.count, &q->G))
        return false;
    csc_drop_zeros(&q->G);
    return true;
}

/* W = B W' B'. */
static void expand(const face *f, const double *reduced, double *w)
{
    const csc *B = &f->basis;
    const int n = f->order - 1;
    for (int j = 0; j < f->order; j++) {
        vec_zero(n, f->column);
        for (int t = B->colptr[j]; t < B->colptr[j + 1]; t++)
            for (int i = 0, k = B->row[t]; i < n; i++)
                f->column[i] += B->val[t] * reduced[psd_index(n, int_max(i, k), int_min(i, k))] *
                                (i == k ? 1.0 : M_SQRT1_2);
        for (int i = j; i < f->order; i++)
            *w++ = weight(i, j) * csc_column_dot(B, i, f->column);
    }
}

static verdict offer_expanded(void *self, const solution *candidate)
{
    face *f = self;
    const problem *p = f->outer->p;
    const int k = f->variable, rows = (int)triangle_size(f->order), end = f->first_row + rows;
    solution *v = &f->mapped;
    solution_copy(p->n, p->m, f->first_row, candidate, v);
    expand(f, candidate->w + f->first_row, v->w + f->first_row);
    vec_copy(p->p - end, candidate->w + end - f->order, v->w + end);
    v->x[k] = v->z[k] = 0.0;
    if (v->kind == SOLUTION_FARKAS)
        return task_offer(f->outer, v);

    vec_zero(p->p, f->slack);
    vec_axpy(p->p, v->kind == SOLUTION_POINT, p->h, f->slack);
    csc_add_product(&p->G, -1.0, v->x, f->slack);
    const double size = vec_largest(rows, f->slack + f->first_row);
    const double unit = f->sign * size / vec_dot(f->order, f->a, f->a);
    verdict best = {false, INFINITY};
    for (int trial = 0; trial < TRIALS && !best.accepted; trial++) {
        v->x[k] = clamp(DOMINANCE[trial] * unit, p->lower[k], p->upper[k]);
        const verdict latest = task_offer(f->outer, v);
        best = (verdict){latest.accepted, smaller(latest.error, best.error)};
    }
    /* So large a variable could hide that there is no point at all. One that is well inside shows otherwise.
     */
    if (best.accepted && v->kind == SOLUTION_POINT) {
        v->x[k] = clamp(0.0, p->lower[k], p->upper[k]);
        vec_axpy(p->n, f->order * size, f->rise, v->x);
        task_offer(f->outer, v);
    }
    return best;
}

/* False if there is no such variable, and on failure. */
static bool reduce(arena *a, arena *scratch, face *f)
{
    const problem *p = f->outer->p;
    const int *cone_of_row = psd_cone_of_rows(scratch, p);
    int *first_rows = ARENA_NEW(scratch, int, p->cone_count), largest = 0;
    for (int k = 0, row = 0; first_rows && k < p->cone_count; row += cone_rows(&p->cones[k++])) {
        first_rows[k] = row;
        largest = int_max(largest, p->cones[k].type == OPTIM_CONE_PSD ? p->cones[k].size : 0);
    }
    f->a = ARENA_NEW(a, double, largest);
    f->rise = ARENA_NEW(a, double, p->n);
    f->column = ARENA_NEW(a, double, largest);
    return !a->failed && !scratch->failed && find_variable(scratch, f, cone_of_row, first_rows) &&
           build_basis(a, scratch, f) && build_problem(a, scratch, f) &&
           (f->slack = ARENA_NEW(a, double, p->p)) && solution_new(a, p->n, p->m, p->p, &f->mapped);
}

bool reform_reduce_face_then(const task *t, stage *next)
{
    arena a = context_arena(t->ctx), scratch = context_arena(t->ctx);
    face f = {.outer = t};
    const bool reduced = problem_class(t->p) >= OPTIM_CLASS_SDP && reduce(&a, &scratch, &f);
    arena_free(&scratch);
    const task inner = {
        .ctx = t->ctx, .p = &f.p, .mirrored = t->mirrored, .offer = offer_expanded, .judge = &f};
    t->ctx->reformulated |= reduced;
    const bool accepted = reduced && next(&inner);
    arena_free(&a);
    return reduced || context_ended(t->ctx) ? accepted : next(t);
}
