/* Whole solves of problems whose answers are far larger than their data, where rounding decides the status.
 */
#include "linalg/vector.h"
#include "support/problems.h"

enum { MOST_ORDER = 8 };

/* H (D + coupling N) H, where D is diagonal, N shifts and H reflects, so that no scaling can undo the
 * coupling. `last` is the last eigenvalue, and the others are -1. */
static void hidden_chain(int n, double coupling, double last, double A[MOST_ORDER][MOST_ORDER])
{
    double u[MOST_ORDER];
    for (int i = 0; i < n; i++)
        u[i] = 1.0 + i;
    vec_scale(n, M_SQRT2 / vec_norm(n, u), u);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            A[i][j] = 0.0;
            for (int k = 0; k < n; k++) {
                const double next = k + 1 < n ? (j == k + 1) - u[j] * u[k + 1] : 0.0;
                A[i][j] += ((i == k) - u[i] * u[k]) *
                           ((k + 1 < n ? -1.0 : last) * ((j == k) - u[j] * u[k]) + coupling * next);
            }
        }
    }
}

/* Minimise the trace of a psd P with A'P + PA + I negative semidefinite: feasible just when A is stable. */
static problem lyapunov(int n, double coupling, double last)
{
    const int size = n * (n + 1) / 2;
    double A[MOST_ORDER][MOST_ORDER], *G = ARENA_NEW(test_arena, double, 2 * size * size);
    problem p;
    hidden_chain(n, coupling, last, A);
    ck_assert(problem_new(test_arena, size, 0, 2 * size, 2, &p));
    p.cones[0] = p.cones[1] = (optim_cone){OPTIM_CONE_PSD, n};
    for (int j = 0; j < n; j++) {
        p.c[psd_index(n, j, j)] = 1.0;
        p.h[psd_index(n, j, j)] = -1.0;
        for (int i = j; i < n; i++) {
            const int row = psd_index(n, i, j);
            const double weight = i == j ? 1.0 : M_SQRT2;
            G[(size + row) * size + row] = -weight;
            for (int k = 0; k < n; k++) {
                G[row * size + psd_index(n, int_max(k, j), int_min(k, j))] += weight * A[k][i];
                G[row * size + psd_index(n, int_max(k, i), int_min(k, i))] += weight * A[k][j];
            }
        }
    }
    p.G = dense_matrix(2 * size, size, G);
    return p;
}

/* The least traces run from 7e8 to 9e9. */
START_TEST(a_stable_system_far_from_normal_is_not_called_unstable)
{
    const problem p = _i < 2 ? lyapunov(8, 5 + _i, -1) : lyapunov(5, 20, -1);
    ck_assert_str_ne(optim_status_name(solve_problem(&p).status), "infeasible");
}
END_TEST

/* The stable modes let P grow without end, so the certificate is singular and slow to sharpen. */
START_TEST(one_unstable_mode_is_proved)
{
    const problem p = lyapunov(3 + _i / 2, 1, _i % 2 ? 0.01 : 1);
    ck_assert_str_eq(optim_status_name(solve_problem(&p).status), "infeasible");
}
END_TEST

/* The least t with x^2 <= y, y^2 <= t and x >= b is b^4. Each square is |(t - 1, 2x)| <= t + 1. */
START_TEST(a_square_of_a_square_is_not_called_infeasible)
{
    problem p;
    ck_assert(problem_new(test_arena, 3, 0, 6, 2, &p));
    p.cones[0] = p.cones[1] = (optim_cone){OPTIM_CONE_SOC, 3};
    p.G = dense_matrix(6, 3, (const double[]){0, -1, 0, 0, -1, 0, -2, 0, 0, 0, 0, -1, 0, 0, -1, 0, -2, 0});
    vec_copy(6, (const double[]){1, -1, 0, 1, -1, 0}, p.h);
    p.c[2] = 1;
    p.lower[0] = 100.0 * (1 + _i);
    const answer a = solve_problem(&p);
    ck_assert_str_ne(optim_status_name(a.status), "infeasible");
    ck_assert(a.status != OPTIM_OPTIMAL || fabs(a.objective / pow(p.lower[0], 4) - 1) < 2e-6);
}
END_TEST

/* The stiffest column of unit volume whose bars of unit length carry forces f has the compliance (sum f)^2.
 * Bar k has a volume t and an energy s, with |(s - t, 2f)| <= s + t, and s is some 1e7 times t. */
START_TEST(many_lopsided_cones_reach_the_tolerance)
{
    enum { BARS = 200 };
    problem p;
    triplet_list G = {0}, A = {0};
    double total = 0.0;
    random_seed(_i);
    ck_assert(problem_new(test_arena, 2 * BARS, 1, 3 * BARS, BARS, &p));
    for (int k = 0; k < BARS; k++) {
        const double force = k % 4 ? 0.0 : random_uniform(1, 100);
        total += force;
        p.cones[k] = (optim_cone){OPTIM_CONE_SOC, 3};
        p.c[k] = 1;
        p.h[3 * k + 2] = 2 * force;
        for (int e = 0; e < 4; e++)
            ck_assert(LIST_PUSH(test_arena, G, (triplet){3 * k + e / 2, k + e % 2 * BARS, e == 3 ? 1 : -1}));
        ck_assert(LIST_PUSH(test_arena, A, (triplet){0, BARS + k, 1}));
    }
    p.row_upper[0] = 1;
    ck_assert(csc_from_triplets(test_arena, p.p, p.n, G.items, G.count, &p.G) &&
              csc_from_triplets(test_arena, 1, p.n, A.items, A.count, &p.A));
    test_options.tolerance = 1e-7;
    const answer a = solve_problem(&p);
    ck_assert_str_eq(optim_status_name(a.status), "optimal");
    ck_assert_double_eq_tol(a.objective / (total * total), 1.0, 2e-6);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_stable_system_far_from_normal_is_not_called_unstable, 3},
                     {one_unstable_mode_is_proved, 12}, {a_square_of_a_square_is_not_called_infeasible, 10},
                     {many_lopsided_cones_reach_the_tolerance, 4});
}
