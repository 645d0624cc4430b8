#include "reform/twins.h"

#include <float.h>

#include "linalg/vector.h"
#include "reform/cost.h"

/* Dividing by a coefficient that is much the smaller of two would magnify errors. */
static const double MOST_SLOPE = 1e3;
/* A sum this small beside its terms is rounding. */
static const double CANCELLED = 8 * DBL_EPSILON;

typedef struct {
    const problem *p;
    arena *scratch;
    csc A_rows, G_rows;
    bool *in_psd, *paired;
} search;

static bool cancels(double a, double b)
{
    return fabs(a + b) <= CANCELLED * fabs(a);
}

static bool is_free(const problem *p, int j)
{
    return isinf(p->lower[j]) && isinf(p->upper[j]);
}

/* Whether the column `twin` is `ratio` times the column `kept`. */
static bool parallel_columns(const csc *M, int kept, int twin, double ratio)
{
    const int length = csc_column_length(M, kept), a = M->colptr[kept], b = M->colptr[twin];
    bool parallel = length == csc_column_length(M, twin);
    for (int k = 0; parallel && k < length; k++)
        parallel = M->row[a + k] == M->row[b + k] && cancels(M->val[b + k], -ratio * M->val[a + k]);
    return parallel;
}

/* The two variables of a row that has just two, if they may still be paired. `slope` makes the row 0. */
static bool read_doubleton(const search *s, const csc *rows, int i, twin_pair *out)
{
    if (csc_column_length(rows, i) != 2)
        return false;
    const int first = rows->colptr[i], kept = first + !s->in_psd[rows->row[first]],
              twin = 2 * first + 1 - kept;
    *out = (twin_pair){.twin = rows->row[twin],
                       .kept = rows->row[kept],
                       .row = i,
                       .slope = -rows->val[kept] / rows->val[twin]};
    return s->in_psd[out->kept] && !s->paired[out->kept] && !s->paired[out->twin] &&
           !csc_column_length(&s->p->Q, out->twin) && fabs(out->slope) <= MOST_SLOPE &&
           fabs(out->slope) >= 1 / MOST_SLOPE;
}

static bool tied_by_equality(const search *s, int i, twin_pair *out)
{
    const problem *p = s->p;
    if (p->row_lower[i] != p->row_upper[i] || !read_doubleton(s, &s->A_rows, i, out))
        return false;
    out->tie = TIED_BY_ROW;
    out->intercept = p->row_lower[i] / p->A.val[csc_find(&p->A, i, out->twin)];
    return true;
}

static bool tied_by_zero_cone(const search *s, int r, twin_pair *out)
{
    const problem *p = s->p;
    if (!read_doubleton(s, &s->G_rows, r, out) || !is_free(p, out->twin))
        return false;
    out->tie = TIED_BY_ZERO_CONE;
    out->intercept = p->h[r] / p->G.val[csc_find(&p->G, r, out->twin)];
    return true;
}

static bool used_only_as_mean(const search *s, int r, twin_pair *out)
{
    const problem *p = s->p;
    if (!read_doubleton(s, &s->G_rows, r, out))
        return false;
    const double ratio = out->ratio = -1.0 / out->slope;
    out->tie = TIED_BY_PARALLELS;
    out->slope = 0.0;
    return is_free(p, out->kept) && is_free(p, out->twin) && !csc_column_length(&p->Q, out->kept) &&
           cancels(p->c[out->twin], -ratio * p->c[out->kept]) &&
           parallel_columns(&p->A, out->kept, out->twin, ratio) &&
           parallel_columns(&p->G, out->kept, out->twin, ratio);
}

typedef bool pair_finder(const search *s, int row, twin_pair *out);

static bool pair_rows(arena *a, search *s, pair_finder *find, int first, int count, twins *f)
{
    for (int i = first; i < first + count; i++) {
        twin_pair pair;
        if (!find(s, i, &pair))
            continue;
        s->paired[pair.kept] = s->paired[pair.twin] = true;
        if (!LIST_PUSH(a, f->pairs, pair))
            return false;
    }
    return true;
}

static bool find_pairs(arena *a, search *s, twins *f)
{
    const problem *p = s->p;
    const int *cone_of_row = psd_cone_of_rows(s->scratch, p);
    s->in_psd = ARENA_NEW(s->scratch, bool, p->n);
    s->paired = ARENA_NEW(s->scratch, bool, p->n);
    if (!csc_transpose(s->scratch, &p->A, &s->A_rows) || !csc_transpose(s->scratch, &p->G, &s->G_rows))
        return false;
    for (int j = 0; j < p->n; j++)
        for (int k = p->G.colptr[j]; k < p->G.colptr[j + 1]; k++)
            s->in_psd[j] |= cone_of_row[p->G.row[k]] >= 0;
    bool done = pair_rows(a, s, tied_by_equality, 0, p->m, f);
    for (int k = 0, first = 0; done && k < p->cone_count; first += cone_rows(&p->cones[k++])) {
        const optim_cone *cone = &p->cones[k];
        if (cone->type == OPTIM_CONE_ZERO || cone->type == OPTIM_CONE_PSD)
            done = pair_rows(a, s, cone->type == OPTIM_CONE_ZERO ? tied_by_zero_cone : used_only_as_mean,
                             first, cone_rows(cone), f);
    }
    return done;
}

/* Appends column j of M, plus slope times its twin's if it has one, to the entries of `out`. */
static void append_folded(const csc *M, int j, const twin_pair *pair, csc *out, int *count)
{
    const bool adds = pair && pair->slope != 0.0;
    int a = M->colptr[j], b = adds ? M->colptr[pair->twin] : 0;
    const int a_end = M->colptr[j + 1], b_end = adds ? M->colptr[pair->twin + 1] : 0;
    while (a < a_end || b < b_end) {
        const int row = int_min(a < a_end ? M->row[a] : M->rows, b < b_end ? M->row[b] : M->rows);
        const double own = a < a_end && M->row[a] == row ? M->val[a++] : 0.0;
        const double added = b < b_end && M->row[b] == row ? pair->slope * M->val[b++] : 0.0;
        if (!cancels(own, added)) {
            out->row[*count] = row;
            out->val[(*count)++] = own + added;
        }
    }
}

static bool fold_columns(arena *a, const twins *f, const twin_pair *const *pair_of, const csc *M, csc *out)
{
    if (!csc_new(a, M->rows, f->folded.n, csc_nonzeros(M), out))
        return false;
    for (int j = 0, count = 0; j < M->cols; j++) {
        if (f->place[j] >= 0) {
            append_folded(M, j, pair_of[j], out, &count);
            out->colptr[f->place[j] + 1] = count;
        }
    }
    return true;
}

static void move_intercepts(const problem *p, const twin_pair *pair, problem *q)
{
    csc_add_column(&p->A, pair->twin, -pair->intercept, q->row_lower);
    csc_add_column(&p->A, pair->twin, -pair->intercept, q->row_upper);
    csc_add_column(&p->G, pair->twin, -pair->intercept, q->h);
    q->offset += p->c[pair->twin] * pair->intercept;
}

static void put_bounds_in_row(const problem *p, const twin_pair *pair, csc *A, problem *q)
{
    A->val[csc_find(A, pair->row, pair->twin)] = 0.0;
    A->val[csc_find(A, pair->row, pair->kept)] = is_free(p, pair->twin) ? 0.0 : pair->slope;
    q->row_lower[pair->row] = p->lower[pair->twin] - pair->intercept;
    q->row_upper[pair->row] = p->upper[pair->twin] - pair->intercept;
}

static bool build(arena *a, arena *scratch, twins *f)
{
    const problem *p = f->outer->p;
    problem *q = &f->folded;
    const twin_pair **pair_of = ARENA_NEW(scratch, const twin_pair *, p->n);
    csc A;
    f->place = ARENA_NEW(a, int, p->n);
    if (!csc_copy(scratch, &p->A, &A) || !problem_new(a, p->n - (int)f->pairs.count, p->m, p->p, 0, q))
        return false;
    q->cones = p->cones;
    q->cone_count = p->cone_count;
    q->offset = p->offset;
    vec_copy(p->m, p->row_lower, q->row_lower);
    vec_copy(p->m, p->row_upper, q->row_upper);
    vec_copy(p->p, p->h, q->h);
    for (size_t k = 0; k < f->pairs.count; k++) {
        const twin_pair *pair = pair_of[f->pairs.items[k].kept] = &f->pairs.items[k];
        f->place[pair->twin] = -1;
        move_intercepts(p, pair, q);
        if (pair->tie == TIED_BY_ROW)
            put_bounds_in_row(p, pair, &A, q);
        else if (pair->tie == TIED_BY_ZERO_CONE)
            q->h[pair->row] = 0.0;
    }
    for (int j = 0, at = 0; j < p->n; j++) {
        if (f->place[j] < 0)
            continue;
        q->c[at] = p->c[j] + (pair_of[j] ? pair_of[j]->slope * p->c[pair_of[j]->twin] : 0.0);
        q->lower[at] = p->lower[j];
        q->upper[at] = p->upper[j];
        f->place[j] = at++;
    }
    if (!fold_columns(a, f, pair_of, &A, &q->A) || !fold_columns(a, f, pair_of, &p->G, &q->G) ||
        !fold_columns(a, f, pair_of, &p->Q, &q->Q))
        return false;
    q->Q.rows = q->n;
    for (int k = 0; k < csc_nonzeros(&q->Q); k++)
        q->Q.row[k] = f->place[q->Q.row[k]];
    return true;
}

/* The pair's row takes the multiplier that makes the twin's column stationary. */
static void unfold_pair(const problem *p, const twin_pair *pair, solution *v)
{
    const int j = pair->twin;
    const bool point = v->kind == SOLUTION_POINT;
    v->x[j] = pair->slope * v->x[pair->kept] + (point ? pair->intercept : 0.0);
    if (pair->tie == TIED_BY_PARALLELS)
        return;
    const bool in_A = pair->tie == TIED_BY_ROW;
    double *price = &(in_A ? v->y : v->w)[pair->row];
    v->z[j] = is_free(p, j) ? 0.0 : *price;
    *price = 0.0;
    const double rest =
        (point ? p->c[j] : 0.0) - csc_column_dot(&p->A, j, v->y) - v->z[j] + csc_column_dot(&p->G, j, v->w);
    const csc *M = in_A ? &p->A : &p->G;
    *price = (in_A ? rest : -rest) / M->val[csc_find(M, pair->row, j)];
}

static verdict offer_unfolded(void *self, const solution *candidate)
{
    twins *f = self;
    const problem *p = f->outer->p;
    solution *v = &f->unfolded;
    v->kind = candidate->kind;
    vec_copy(p->m, candidate->y, v->y);
    vec_copy(p->p, candidate->w, v->w);
    for (int j = 0; j < p->n; j++) {
        v->x[j] = f->place[j] < 0 ? 0.0 : candidate->x[f->place[j]];
        v->z[j] = f->place[j] < 0 ? 0.0 : candidate->z[f->place[j]];
    }
    for (size_t k = 0; k < f->pairs.count; k++)
        unfold_pair(p, &f->pairs.items[k], v);
    return task_offer(f->outer, v);
}

static bool fold_start(arena *a, twins *f)
{
    const problem *p = f->outer->p;
    const solution *given = f->outer->start;
    solution *v = &f->start;
    if (!solution_new(a, f->folded.n, p->m, p->p, v))
        return false;
    vec_copy(p->m, given->y, v->y);
    vec_copy(p->p, given->w, v->w);
    for (int j = 0; j < p->n; j++) {
        if (f->place[j] >= 0) {
            v->x[f->place[j]] = given->x[j];
            v->z[f->place[j]] = given->z[j];
        }
    }
    for (size_t k = 0; k < f->pairs.count; k++) {
        const twin_pair *pair = &f->pairs.items[k];
        if (pair->tie == TIED_BY_ROW)
            v->y[pair->row] = given->z[pair->twin];
        else if (pair->tie == TIED_BY_PARALLELS)
            v->x[f->place[pair->kept]] += pair->ratio * given->x[pair->twin];
    }
    f->task.start = v;
    return true;
}

bool twins_fold(arena *a, const task *t, twins *out)
{
    *out = (twins){.outer = t, .task = *t};
    arena scratch = context_arena(t->ctx);
    search s = {.p = t->p, .scratch = &scratch};
    const bool done = find_pairs(a, &s, out) && (!out->pairs.count || build(a, &scratch, out));
    arena_free(&scratch);
    if (!done || !out->pairs.count)
        return done;
    out->task.p = &out->folded;
    out->task.offer = offer_unfolded;
    out->task.judge = out;
    return solution_new(a, t->p->n, t->p->m, t->p->p, &out->unfolded) && (!t->start || fold_start(a, out));
}
