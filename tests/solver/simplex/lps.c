#include "lps.h"

#include <math.h>

#include "driver/driver.h"

optim_status seeded_lp(int seed, int size, problem *out)
{
    random_seed((uint64_t)seed);
    const int n = random_int(1, size), m = random_int(1, size);
    const double density = random_uniform(0.1, 0.7);
    if (seed % 4 == 2) {
        planted_infeasible(n, m, density, out);
        return OPTIM_INFEASIBLE;
    }
    if (seed % 4 == 3) {
        planted_unbounded(n, m, density, out);
        return OPTIM_UNBOUNDED;
    }
    planted_optimum(n, m, density, false, out);
    return OPTIM_OPTIMAL;
}

void rescale(problem *p, double decades)
{
    double *row = ARENA_NEW(test_arena, double, p->m), *col = ARENA_NEW(test_arena, double, p->n);
    /* Powers of two keep the data exact, and so keep a degenerate problem on its side of feasibility. */
    const int most = (int)(decades * log2(10.0));
    for (int i = 0; i < p->m; i++) {
        row[i] = ldexp(1.0, random_int(-most, most));
        p->row_lower[i] *= row[i];
        p->row_upper[i] *= row[i];
    }
    for (int j = 0; j < p->n; j++) {
        col[j] = ldexp(1.0, random_int(-most, most));
        p->c[j] *= col[j];
        p->lower[j] /= col[j];
        p->upper[j] /= col[j];
    }
    csc_scale(&p->A, row, col);
}

answer solve_by(const problem *p, const char *name, bool presolve)
{
    test_options.method = name;
    test_options.presolve = presolve;
    return solve_problem(p);
}

answer solve_from(const problem *p, const solution *start)
{
    answer a;
    test_context->iterations = 0;
    ck_assert(driver_solve(test_context, p, start, &a));
    return a;
}

static bool is_where_named(optim_place place, double value, double lower, double upper)
{
    if (place == OPTIM_BASIC)
        return true;
    if (place == OPTIM_FREE)
        return isinf(lower) && isinf(upper);
    return fabs(value - (place == OPTIM_AT_LOWER ? lower : upper)) <= 1e-9 * (1 + fabs(value));
}

void assert_vertex(const problem *p, const solution *v)
{
    ck_assert(v->has_basis);
    double *Ax = ARENA_NEW(test_arena, double, p->m);
    csc_add_product(&p->A, 1.0, v->x, Ax);
    int basic = 0, misplaced = 0;
    for (int j = 0; j < p->n; j++)
        misplaced += !is_where_named(v->basis[j], v->x[j], p->lower[j], p->upper[j]);
    for (int i = 0; i < p->m; i++)
        misplaced += !is_where_named(v->basis[p->n + i], Ax[i], p->row_lower[i], p->row_upper[i]);
    for (int k = 0; k < p->n + p->m; k++)
        basic += v->basis[k] == OPTIM_BASIC;
    ck_assert_int_eq(misplaced, 0);
    ck_assert_int_eq(basic, p->m);
}
