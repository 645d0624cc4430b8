/* New units for a cone program on which the method has stalled.
 *
 * Equilibration scales each curved cone by one number, and sees only the data. But a cone is also mapped onto
 * itself by scaling each index of a matrix, or each side of a product, and only a solution shows whether
 * t >= x^2 needs that. So the best point offered chooses such a map T for each cone, and the method starts
 * again on
 *
 *     T (h - G x) in K,     w = T'w'. */
#include "linalg/vector.h"
#include "problem/scaling.h"
#include "reform/reform.h"

/* Another round needs the last to have left no more than this share of the error. */
enum { MOST_ROUNDS = 3 };
static const double PROGRESS = 0.1;

/* A new start must scale two entries of some cone this far apart. */
static const double LEAST_SPREAD = 1e3;

/* A matrix that stalls this near the tolerance lacks an interior, which no units cure. */
static const double NEAR = 1e2;

/* A second-order cone is taken for a rotated one where one entry makes up this share of its head. */
static const double DOMINANT = 0.9;

/* What is left of the head then counts as at least this share of its terms. */
static const double LEAST_SHARE = 1e-8;

typedef struct {
    const task *outer;
    problem p; /* in the present units */
    csc T;     /* has no columns at first, while p is the outer problem */
    solution mapped;
    double *x; /* the best point offered */
    double error;
} units;

static verdict offer_restored(void *self, const solution *candidate)
{
    units *u = self;
    const problem *p = u->outer->p;
    if (u->T.cols > 0) {
        solution *v = &u->mapped;
        solution_copy(p->n, p->m, 0, candidate, v);
        vec_zero(p->p, v->w);
        csc_add_transposed_product(&u->T, 1.0, candidate->w, v->w);
        candidate = v;
    }
    const verdict result = task_offer(u->outer, candidate);
    if (!result.accepted && candidate->kind == SOLUTION_POINT && result.error < u->error) {
        u->error = result.error;
        vec_copy(p->n, candidate->x, u->x);
    }
    return result;
}

/* ---- The map of each cone ---- */

typedef struct {
    arena *scratch;
    triplet_list T;
    const problem *p;
    csc rows; /* G transposed */
    const double *x;
    bool near;
    int at;        /* the cone's first row */
    double spread; /* the most in any cone so far */
} mapper;

static void put(mapper *m, int i, int j, double value)
{
    (void)LIST_PUSH(m->scratch, m->T, (triplet){m->at + i, m->at + j, value});
}

/* Row i of the slack, plus `sign` times row `other`. Its size is that of its terms, once those that the two
 * rows share are merged. */
typedef struct {
    double value, size;
} amount;

static amount slack_of(const mapper *m, int i, int other, double sign)
{
    const csc *R = &m->rows;
    const int first = m->at + i, second = m->at + other;
    const double h = m->p->h[first] + sign * m->p->h[second];
    amount s = {h, fabs(h)};
    int p = R->colptr[first], q = R->colptr[second];
    const int p_end = R->colptr[first + 1], q_end = sign == 0.0 ? q : R->colptr[second + 1];
    while (p < p_end || q < q_end) {
        const int j = int_min(p < p_end ? R->row[p] : R->rows, q < q_end ? R->row[q] : R->rows);
        double entry = p < p_end && R->row[p] == j ? R->val[p++] : 0.0;
        if (q < q_end && R->row[q] == j)
            entry += sign * R->val[q++];
        s.value -= entry * m->x[j];
        s.size += fabs(entry * m->x[j]);
    }
    return s;
}

static double size_of(const mapper *m, int i)
{
    return slack_of(m, i, i, 0.0).size;
}

static double factor_for(double size)
{
    return size > 0.0 ? scaling_power_of_two(1.0 / size) : 1.0;
}

static void note_spread(mapper *m, double a, double b)
{
    m->spread = larger(larger(a / b, b / a), m->spread);
}

static void map_matrix(mapper *m, int n)
{
    double *d = ARENA_NEW(m->scratch, double, n), least = INFINITY;
    if (!d)
        return;
    for (int j = 0; j < n; j++) {
        const int at = psd_index(n, j, j);
        d[j] = scaling_power_of_two(sqrt(factor_for(size_of(m, at))));
        least = smaller(d[j], least);
    }
    for (int j = 0, at = 0; j < n; j++) {
        if (n == 2 || !m->near)
            note_spread(m, d[j] * d[j], least * least);
        for (int i = j; i < n; i++, at++)
            put(m, at, at, d[i] * d[j]);
    }
}

/* s0^alpha s1^(1 - alpha) bounds the other rows. */
static void map_product(mapper *m, int rows, double alpha)
{
    const double a = factor_for(size_of(m, 0)), b = factor_for(size_of(m, 1));
    note_spread(m, a, b);
    for (int i = 0; i < rows; i++)
        put(m, i, i, i == 0 ? a : i == 1 ? b : pow(a, alpha) * pow(b, 1.0 - alpha));
}

/* s0^2 - sk^2 = 2uv, with u = s0 + |sk| and v = (s0 - |sk|) / 2. Row 1 moves to row k. */
static void map_second_order(mapper *m, optim_cone *cone)
{
    int k = 0;
    double sign = 0.0, most = DOMINANT * fabs(slack_of(m, 0, 0, 0.0).value);
    for (int i = 1; i < cone->size; i++) {
        const double value = slack_of(m, i, i, 0.0).value;
        if (fabs(value) > most)
            k = i, most = fabs(value), sign = copysign(1.0, value);
    }
    if (k == 0 || cone->size < 3) {
        for (int i = 0; i < cone->size; i++)
            put(m, i, i, factor_for(size_of(m, 0)));
        return;
    }
    const double a = factor_for(slack_of(m, 0, k, sign).size);
    const amount v = slack_of(m, 0, k, -sign);
    const double b = factor_for(0.5 * larger(fabs(v.value), LEAST_SHARE * v.size));
    note_spread(m, a, b);
    cone->type = OPTIM_CONE_RSOC;
    put(m, 0, 0, a);
    put(m, 0, k, sign * a);
    put(m, 1, 0, 0.5 * b);
    put(m, 1, k, -0.5 * sign * b);
    for (int i = 1; i < cone->size; i++)
        if (i != k)
            put(m, i == 1 ? k : i, i, sqrt(a * b));
}

/* Multiplying s2 by r adds s1 log r to s0. Only a large s2 is scaled, since a tiny one is as good as 0. */
static void map_exponential(mapper *m)
{
    const double a = factor_for(size_of(m, 1));
    const double b = smaller(factor_for(size_of(m, 2)), a);
    note_spread(m, a, b);
    put(m, 0, 0, a);
    put(m, 0, 1, a * log(b / a));
    put(m, 1, 1, a);
    put(m, 2, 2, b);
}

static void map_cone(mapper *m, optim_cone *cone)
{
    if (cone_is_linear(cone))
        for (int i = 0; i < cone->size; i++)
            put(m, i, i, 1.0);
    else if (cone->type == OPTIM_CONE_PSD)
        map_matrix(m, cone->size);
    else if (cone->type == OPTIM_CONE_SOC)
        map_second_order(m, cone);
    else if (cone->type == OPTIM_CONE_EXP)
        map_exponential(m);
    else
        map_product(m, cone_rows(cone), cone->type == OPTIM_CONE_POW ? cone->alpha : 0.5);
}

/* ---- The rescaled problem ---- */

static bool map_rows(arena *a, arena *scratch, const csc *T, const problem *p, problem *out)
{
    triplet_list G = {0};
    for (int j = 0; j < p->n; j++)
        for (int k = p->G.colptr[j]; k < p->G.colptr[j + 1]; k++)
            for (int t = T->colptr[p->G.row[k]]; t < T->colptr[p->G.row[k] + 1]; t++)
                if (!LIST_PUSH(scratch, G, (triplet){T->row[t], j, T->val[t] * p->G.val[k]}))
                    return false;
    if (!csc_from_triplets(a, p->p, p->n, G.items, G.count, &out->G))
        return false;
    csc_drop_zeros(&out->G);
    csc_add_product(T, 1.0, p->h, out->h);
    return true;
}

/* False if the units would hardly change, and on failure. */
static bool choose_units(arena *a, arena *scratch, units *u)
{
    const problem *p = u->outer->p;
    mapper m = {.scratch = scratch, .p = p, .x = u->x, .near = u->error <= NEAR};
    u->p.cones = ARENA_COPY(a, optim_cone, p->cones, p->cone_count);
    if (!u->p.cones || !csc_transpose(scratch, &p->G, &m.rows))
        return false;
    for (int k = 0; k < p->cone_count; m.at += cone_rows(&p->cones[k++]))
        map_cone(&m, &u->p.cones[k]);
    return !scratch->failed && m.spread >= LEAST_SPREAD && (u->p.h = ARENA_NEW(a, double, p->p)) &&
           csc_from_triplets(a, p->p, p->p, m.T.items, m.T.count, &u->T) &&
           map_rows(a, scratch, &u->T, p, &u->p) && solution_new(a, p->n, p->m, p->p, &u->mapped);
}

static bool start_again(units *u, stage *next)
{
    const task *t = u->outer;
    arena a = context_arena(t->ctx), scratch = context_arena(t->ctx);
    const bool chosen = choose_units(&a, &scratch, u);
    arena_free(&scratch);
    const task inner = {
        .ctx = t->ctx, .p = &u->p, .mirrored = t->mirrored, .offer = offer_restored, .judge = u};
    const bool accepted = chosen && next(&inner);
    arena_free(&a);
    return accepted;
}

bool reform_rescale_after(const task *t, stage *next)
{
    arena a = context_arena(t->ctx);
    units u = {.outer = t, .p = *t->p, .x = ARENA_NEW(&a, double, t->p->n), .error = INFINITY};
    task watched = *t;
    watched.offer = offer_restored;
    watched.judge = &u;
    bool accepted = u.x && next(&watched);
    double before = INFINITY;
    for (int round = 0;
         round < MOST_ROUNDS && !accepted && u.error < PROGRESS * before && !context_ended(t->ctx); round++) {
        before = u.error;
        accepted = start_again(&u, next);
    }
    arena_free(&a);
    return accepted;
}
