/* Ranges against re-solves on either side of their ends, and conflicts against their definition. */
#include <math.h>

#include "lps.h"
#include "simplex/simplex.h"

static const double NUDGE = 1e-4;

static bool basis_stays_optimal(const problem *p, const solution *vertex)
{
    const answer a = solve_from(p, vertex);
    bool same = a.status == OPTIM_OPTIMAL && test_context->iterations == 0;
    /* A flip of a bound counts as no iteration, but changes the basis all the same. */
    for (int k = 0; same && k < p->n + p->m; k++) {
        const bool fixed =
            k < p->n ? p->lower[k] == p->upper[k] : p->row_lower[k - p->n] == p->row_upper[k - p->n];
        same = fixed || a.point.basis[k] == vertex->basis[k];
    }
    return same;
}

/* Moves one number, and with it a second that may be the same, to either side of each end of its range. */
static void assert_range(problem *p, const solution *vertex, optim_range range, double *number, double *twin)
{
    const double now = *number;
    ck_assert(range.low <= now && now <= range.high);
    for (int side = -1; side <= 1; side += 2) {
        const double end = side < 0 ? range.low : range.high;
        *number = *twin = isfinite(end) ? end + NUDGE * (now - end) : now + side * 1e3;
        ck_assert(basis_stays_optimal(p, vertex));
        *number = *twin = end + side * NUDGE * (1 + fabs(end));
        ck_assert(!isfinite(end) || !basis_stays_optimal(p, vertex));
    }
    *number = *twin = now;
}

START_TEST(ranges_end_where_the_basis_changes)
{
    problem p;
    seeded_lp(4 * _i, 9, &p);
    const answer a = solve_by(&p, "simplex", _i % 2);
    optim_range cost[9], row[9];
    ck_assert(simplex_ranging(test_context, &p, &a.point, cost, row));
    for (int j = 0; j < p.n; j++)
        assert_range(&p, &a.point, cost[j], &p.c[j], &p.c[j]);

    double activity[9] = {0};
    csc_add_product(&p.A, 1.0, a.point.x, activity);
    for (int i = 0; i < p.m; i++) {
        double *lower = &p.row_lower[i], *upper = &p.row_upper[i];
        const double lead = (activity[i] - *lower) - (*upper - activity[i]);
        if (*lower == *upper)
            assert_range(&p, &a.point, row[i], lower, upper);
        else if (isinf(*lower) && isinf(*upper))
            ck_assert(isinf(row[i].low) && isinf(row[i].high));
        else if (fabs(lead) > NUDGE)
            assert_range(&p, &a.point, row[i], lead > 0 ? upper : lower, lead > 0 ? upper : lower);
    }
}
END_TEST

/* The status of the conflict's members alone, without the one numbered `dropped`. */
static optim_status status_without(const problem *p, const optim_conflict *conflict, int dropped)
{
    problem part;
    ck_assert(problem_new(test_arena, p->n, p->m, 0, 0, &part));
    part.A = p->A;
    int member = 0;
    for (int k = 0; k < conflict->row_count; k++)
        if (member++ != dropped) {
            part.row_lower[conflict->rows[k]] = p->row_lower[conflict->rows[k]];
            part.row_upper[conflict->rows[k]] = p->row_upper[conflict->rows[k]];
        }
    for (int k = 0; k < conflict->lower_count; k++)
        if (member++ != dropped)
            part.lower[conflict->lower[k]] = p->lower[conflict->lower[k]];
    for (int k = 0; k < conflict->upper_count; k++)
        if (member++ != dropped)
            part.upper[conflict->upper[k]] = p->upper[conflict->upper[k]];
    return solve_by(&part, "primal-simplex", false).status;
}

START_TEST(a_conflict_is_infeasible_and_no_part_of_it_is)
{
    problem p;
    seeded_lp(4 * _i + 2, 25, &p);
    rescale(&p, _i % 3);
    const answer a = solve_by(&p, _i % 2 ? "ipm" : "simplex", _i % 4 < 2);
    ck_assert_int_eq(a.status, OPTIM_INFEASIBLE);
    optim_conflict conflict;
    ck_assert(simplex_conflict(test_context, &p, &a.certificate, &conflict));
    ck_assert_int_eq(status_without(&p, &conflict, -1), OPTIM_INFEASIBLE);
    for (int k = 0; k < conflict.row_count + conflict.lower_count + conflict.upper_count; k++)
        ck_assert_int_eq(status_without(&p, &conflict, k), OPTIM_OPTIMAL);
}
END_TEST

int main(void)
{
    return RUN_TESTS({ranges_end_where_the_basis_changes, 60},
                     {a_conflict_is_infeasible_and_no_part_of_it_is, 100});
}
