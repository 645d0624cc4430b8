#include "support/problems.h"

#include <math.h>

#include "driver/driver.h"

csc dense_matrix(int rows, int cols, const double *entries)
{
    csc A;
    ck_assert(csc_new(test_arena, rows, cols, (int64_t)rows * cols, &A));
    for (int j = 0, k = 0; j < cols; A.colptr[++j] = k) {
        for (int i = 0; i < rows; i++) {
            if (entries[i * cols + j] != 0.0) {
                A.row[k] = i;
                A.val[k++] = entries[i * cols + j];
            }
        }
    }
    return A;
}

static double *zeros(int n)
{
    return ARENA_NEW(test_arena, double, n);
}

static double *random_entries(int rows, int cols, double density)
{
    double *entries = zeros(rows * cols);
    for (int k = 0; k < rows * cols; k++)
        if (random_uniform(0, 1) < density)
            entries[k] = random_int(1, 4) * (random_int(0, 1) ? 1 : -1);
    return entries;
}

csc random_matrix(int rows, int cols, double density)
{
    return dense_matrix(rows, cols, random_entries(rows, cols, density));
}

/* y += sign A x, or y += sign A'x. */
static void multiply(const csc *A, bool transposed, double sign, const double *x, double *y)
{
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            y[transposed ? j : A->row[k]] += sign * A->val[k] * x[transposed ? A->row[k] : j];
}

/* Random bounds round `value` that are complementary with `price`. */
static void bounds_for(double value, double price, double *lower, double *upper)
{
    *lower = price > 0 ? value : random_int(0, 2) ? value - random_int(0, 3) : -INFINITY;
    *upper = price < 0 ? value : random_int(0, 1) ? value + random_int(0, 3) : INFINITY;
}

static double *random_point(int n, double density)
{
    return random_entries(n, 1, density);
}

static void plant_bounds(problem *p, const double *x, const double *y, const double *z)
{
    double *Ax = zeros(p->m);
    multiply(&p->A, false, 1, x, Ax);
    for (int j = 0; j < p->n; j++)
        bounds_for(x[j], z[j], &p->lower[j], &p->upper[j]);
    for (int i = 0; i < p->m; i++)
        bounds_for(Ax[i], y[i], &p->row_lower[i], &p->row_upper[i]);
}

static csc random_gram_matrix(int n, double density)
{
    const int rank = random_int(1, n);
    const double *F = random_entries(rank, n, density);
    double *Q = zeros(n * n);
    for (int k = 0; k < rank; k++)
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                Q[i * n + j] += F[k * n + i] * F[k * n + j];
    return dense_matrix(n, n, Q);
}

double planted_optimum(int n, int m, double density, bool quadratic, problem *out)
{
    ck_assert(problem_new(test_arena, n, m, 0, 0, out));
    out->A = random_matrix(m, n, density);
    if (quadratic)
        out->Q = random_gram_matrix(n, density);
    const double *x = random_point(n, 0.7), *y = random_point(m, 0.5), *z = random_point(n, 0.4);
    plant_bounds(out, x, y, z);

    double *Qx = zeros(n), optimum = 0.0;
    multiply(&out->Q, false, 1, x, Qx);
    multiply(&out->A, true, 1, y, out->c);
    for (int j = 0; j < n; j++) {
        out->c[j] += z[j] - Qx[j];
        optimum += x[j] * (out->c[j] + Qx[j] / 2);
    }
    return optimum;
}

void planted_infeasible(int n, int m, double density, problem *out)
{
    ck_assert(problem_new(test_arena, n, m, 0, 0, out));
    out->A = random_matrix(m, n, density);
    out->c = random_point(n, 0.8);
    double *y = random_point(m, 0.5), *z = zeros(n);
    y[0] = 1;
    multiply(&out->A, true, -1, y, z);
    plant_bounds(out, random_point(n, 0.7), y, z);
    /* The certificate's margin is exactly zero until one of its rows is moved. */
    out->row_lower[0] += 1;
    out->row_upper[0] += 1;
}

static void open_towards(double direction, double *lower, double *upper)
{
    if (direction > 0)
        *upper = INFINITY;
    if (direction < 0)
        *lower = -INFINITY;
}

void planted_unbounded(int n, int m, double density, problem *out)
{
    ck_assert(problem_new(test_arena, n, m, 0, 0, out));
    out->A = random_matrix(m, n, density);
    out->c = random_point(n, 0.8);
    plant_bounds(out, random_point(n, 0.7), random_point(m, 0.3), random_point(n, 0.3));

    double *ray = random_point(n, 0.4), *change = zeros(m), slope = 0.0;
    ray[0] = 1;
    multiply(&out->A, false, 1, ray, change);
    for (int j = 0; j < n; j++) {
        open_towards(ray[j], &out->lower[j], &out->upper[j]);
        slope += out->c[j] * ray[j];
    }
    for (int i = 0; i < m; i++)
        open_towards(change[i], &out->row_lower[i], &out->row_upper[i]);
    out->c[0] -= slope + 1;
}

answer solve_problem(const problem *p)
{
    answer a;
    test_context->iterations = 0;
    test_context->stop = STOP_NONE;
    ck_assert_msg(driver_solve(test_context, p, NULL, &a), "%s", test_error.message);
    return a;
}

static double size_of(int n, const double *x)
{
    double most = 0.0;
    for (int j = 0; j < n; j++)
        most = fmax(most, fabs(x[j]));
    return most;
}

/* The worst excess over the bounds; for a ray, every finite bound counts as zero. */
static double excess(int n, const double *value, const double *lower, const double *upper, bool ray)
{
    double worst = 0.0;
    for (int j = 0; j < n; j++) {
        if (isfinite(lower[j]))
            worst = fmax(worst, (ray ? 0 : lower[j]) - value[j]);
        if (isfinite(upper[j]))
            worst = fmax(worst, value[j] - (ray ? 0 : upper[j]));
    }
    return worst;
}

static double infeasibility(const problem *p, const double *x, bool ray)
{
    double *Ax = zeros(p->m);
    multiply(&p->A, false, 1, x, Ax);
    return fmax(excess(p->n, x, p->lower, p->upper, ray), excess(p->m, Ax, p->row_lower, p->row_upper, ray));
}

static double priced(int n, const double *price, const double *lower, const double *upper)
{
    double sum = 0.0;
    for (int j = 0; j < n; j++)
        if (price[j] != 0.0)
            sum += price[j] * (price[j] > 0 ? lower[j] : upper[j]);
    return sum;
}

/* Adds -A'y - z to `residual`, and returns the multipliers times their bounds. */
static double add_prices(const problem *p, const solution *v, double *residual)
{
    multiply(&p->A, true, -1, v->y, residual);
    for (int j = 0; j < p->n; j++)
        residual[j] -= v->z[j];
    return priced(p->m, v->y, p->row_lower, p->row_upper) + priced(p->n, v->z, p->lower, p->upper);
}

static void assert_optimal(const problem *p, const solution *v, double tolerance)
{
    double *gradient = zeros(p->n), slope = 0.0;
    multiply(&p->Q, false, 1, v->x, gradient);
    for (int j = 0; j < p->n; j++) {
        gradient[j] += p->c[j];
        slope += gradient[j] * v->x[j];
    }
    const double cost = 1 + size_of(p->n, p->c) + size_of(p->n, gradient) + size_of(p->n, v->z);
    const double bound = add_prices(p, v, gradient);
    ck_assert_double_le(size_of(p->n, gradient), tolerance * cost);
    ck_assert_double_eq_tol(slope, bound, tolerance * (1 + fabs(slope) + cost));
}

void assert_proved(const problem *p, const answer *a, double tolerance)
{
    ck_assert_int_eq(p->p, 0);
    double *residual = zeros(p->n);
    if (a->status == OPTIM_INFEASIBLE) {
        const double margin = add_prices(p, &a->certificate, residual);
        ck_assert_double_gt(margin, 0);
        ck_assert_double_le(size_of(p->n, residual), tolerance * margin);
        return;
    }
    ck_assert_double_le(infeasibility(p, a->point.x, false), tolerance * (1 + size_of(p->n, a->point.x)));
    if (a->status == OPTIM_UNBOUNDED) {
        const double *ray = a->certificate.x;
        double descent = 0.0;
        for (int j = 0; j < p->n; j++)
            descent -= p->c[j] * ray[j];
        multiply(&p->Q, false, 1, ray, residual);
        ck_assert_double_gt(descent, 0);
        ck_assert_double_le(fmax(infeasibility(p, ray, true), size_of(p->n, residual)), tolerance * descent);
        return;
    }
    ck_assert_str_eq(optim_status_name(a->status), "optimal");
    assert_optimal(p, &a->point, tolerance);
}
