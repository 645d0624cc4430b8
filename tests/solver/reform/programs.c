#include "programs.h"

#include "conic/conic.h"
#include "gate/gate.h"
#include "linalg/vector.h"

void shape_put(triplet_list *list, int row, int col, double value)
{
    ck_assert(LIST_PUSH(test_arena, *list, (triplet){row, col, value}));
}

int shape_add_cone(shape *s, optim_cone cone)
{
    ck_assert(LIST_PUSH(test_arena, s->cones, cone));
    s->p += cone_rows(&cone);
    return s->p - cone_rows(&cone);
}

int shape_add_equality(shape *s)
{
    ck_assert(LIST_PUSH(test_arena, s->equalities, s->m));
    return s->m++;
}

void shape_add_company(shape *s, int tied)
{
    enum { OTHERS = 8, ROWS = 5 };
    const int first = s->n;
    for (int k = 0; k < OTHERS; k++)
        ck_assert(LIST_PUSH(test_arena, s->bounded, s->n++));
    for (int k = 0; k < ROWS; k++, s->m++) {
        shape_put(&s->A, s->m, first + k, 1.0);
        shape_put(&s->A, s->m, first + random_int(ROWS, OTHERS - 1), random_uniform(-2, 2));
        shape_put(&s->A, s->m, random_int(0, tied - 1), random_uniform(-2, 2));
    }
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            shape_put(&s->Q, first + i, first + j, i == j ? 2.0 : 1.0);
    for (optim_cone_type type = OPTIM_CONE_ZERO; type <= OPTIM_CONE_POW; type++) {
        const int size = type == OPTIM_CONE_ZERO ? 1 : type == OPTIM_CONE_PSD ? 2 : 3;
        for (int r = shape_add_cone(s, (optim_cone){type, size, 0.3}); r < s->p; r++) {
            shape_put(&s->G, r, s->n++, random_uniform(-2, -1));
            if (random_int(0, 2) == 0)
                shape_put(&s->G, r, first + random_int(0, OTHERS - 1), random_uniform(-1, 1));
        }
    }
}

/* A point inside every cone and its dual. */
static double *centre_of(const shape *s)
{
    double *e = ARENA_NEW(test_arena, double, s->p), *at = e;
    for (size_t k = 0; k < s->cones.count; at += cone_rows(&s->cones.items[k++])) {
        const optim_cone *cone = &s->cones.items[k];
        if (cone->type == OPTIM_CONE_PSD)
            for (int i = 0; i < cone->size; i++)
                at[psd_index(cone->size, i, i)] = 1.0;
        else if (cone->type == OPTIM_CONE_EXP)
            vec_copy(3, (const double[]){-1.0, 0.5, 1.2}, at);
        else if (cone->type != OPTIM_CONE_ZERO)
            vec_fill(cone->type == OPTIM_CONE_NONNEG ? cone->size
                     : cone->type == OPTIM_CONE_SOC  ? 1
                                                     : 2,
                     1.0, at);
    }
    return e;
}

/* Bounds of a random kind round `value`. Returns a multiplier that they allow. */
static double surround(double value, double *lower, double *upper)
{
    const int kind = random_int(0, 4);
    *lower = kind & 1 ? value - random_uniform(0.1, 1) : kind == 4 ? value : -INFINITY;
    *upper = kind & 2 ? value + random_uniform(0.1, 1) : kind == 4 ? value : INFINITY;
    return kind == 0 ? 0.0 : kind == 2 ? -1.0 : 1.0;
}

static void add_obstacle(shape *s, optim_status status, const double *e)
{
    const size_t entries = s->G.count;
    for (size_t k = 0; status == OPTIM_INFEASIBLE && k < entries; k++)
        shape_put(&s->A, s->m, s->G.items[k].col, e[s->G.items[k].row] * s->G.items[k].val);
    for (int r = 0; status == OPTIM_UNBOUNDED && r < s->p; r++)
        shape_put(&s->G, r, s->n, -e[r]);
    s->m += status == OPTIM_INFEASIBLE;
    s->n += status == OPTIM_UNBOUNDED;
}

static csc matrix_of(const triplet_list *list, int rows, int cols)
{
    csc M;
    ck_assert(csc_from_triplets(test_arena, rows, cols, list->items, list->count, &M));
    csc_drop_zeros(&M);
    return M;
}

problem shape_plant(const shape *s, optim_status status)
{
    const double *e = centre_of(s);
    shape whole = *s;
    add_obstacle(&whole, status, e);
    problem p;
    solution v;
    ck_assert(problem_new(test_arena, whole.n, whole.m, s->p, (int)s->cones.count, &p) &&
              solution_new(test_arena, p.n, p.m, p.p, &v));
    p.cones = s->cones.items;
    p.offset = 3.0;
    p.Q = matrix_of(&whole.Q, p.n, p.n);
    p.A = matrix_of(&whole.A, p.m, p.n);
    p.G = matrix_of(&whole.G, p.p, p.n);

    double *Ax = ARENA_NEW(test_arena, double, p.m);
    for (int j = 0; j < s->n; j++)
        v.x[j] = random_uniform(-1, 1);
    csc_add_product(&p.A, 1.0, v.x, Ax);
    vec_copy(p.p, e, p.h);
    csc_add_product(&p.G, 1.0, v.x, p.h);
    for (int i = 0; i < s->m; i++)
        v.y[i] = surround(Ax[i], &p.row_lower[i], &p.row_upper[i]);
    for (size_t k = 0; k < s->equalities.count; k++)
        p.row_lower[s->equalities.items[k]] = p.row_upper[s->equalities.items[k]] =
            Ax[s->equalities.items[k]];
    for (size_t k = 0; k < s->bounded.count; k++) {
        const int j = s->bounded.items[k];
        p.c[j] = surround(v.x[j], &p.lower[j], &p.upper[j]);
    }
    csc_add_product(&p.Q, -1.0, v.x, p.c);
    csc_add_transposed_product(&p.A, 1.0, v.y, p.c);
    csc_add_transposed_product(&p.G, -1.0, e, p.c);
    if (status == OPTIM_INFEASIBLE) /* e'(h - Gx) cannot be negative */
        p.row_lower[s->m] = vec_dot(p.p, e, p.h) + 1.0;
    if (status == OPTIM_UNBOUNDED)
        p.c[s->n] = -1.0;
    return p;
}

static outcome seen;

static bool watch_engine(const task *t)
{
    seen.variables = t->p->n;
    seen.mirrored = t->mirrored;
    for (int k = 0; k < t->p->cone_count; k++)
        if (t->p->cones[k].type == OPTIM_CONE_PSD)
            seen.largest_order = int_max(seen.largest_order, t->p->cones[k].size);
    return conic_solve(t);
}

outcome solve_through(reformulation *reform, const problem *p)
{
    gate g;
    seen = (outcome){0};
    if (!gate_new(test_context, test_arena, p, &g))
        return seen;
    task t = gate_task(&g);
    (void)(reform ? reform(&t, watch_engine) : watch_engine(&t));
    seen.kind = gate_has_optimum(&g) ? SOLUTION_POINT : g.certificate.kind;
    seen.proved = gate_has_optimum(&g) || gate_has_certificate(&g, seen.kind);
    seen.point = g.point;
    seen.objective = problem_objective(p, g.point.x);
    return seen;
}

solution_kind kind_for(optim_status status)
{
    return status == OPTIM_OPTIMAL      ? SOLUTION_POINT
           : status == OPTIM_INFEASIBLE ? SOLUTION_FARKAS
                                        : SOLUTION_RAY;
}

static bool accept_at_once(const task *t)
{
    (void)t;
    return true;
}

void assert_memory_is_respected(reformulation *reform, const problem *p)
{
    enum { STEP = 1024 };
    int refusals = 0;
    for (bool reached = false; !reached; refusals += !reached) {
        optim_options options = optim_default_options();
        options.memory_limit = 1 + (size_t)refusals * STEP;
        optim_error error;
        context ctx;
        context_init(&ctx, &options, &error);
        reached = reform(&(task){.ctx = &ctx, .p = p}, accept_at_once);
        ck_assert_int_eq(error.code, reached ? OPTIM_OK : OPTIM_OVER_LIMIT);
        ck_assert_uint_eq(ctx.budget.used, 0);
    }
    ck_assert_int_gt(refusals, 10);
}
