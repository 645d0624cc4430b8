/* The factors of a basis: solves are right when fresh and after updates, and dependence is found. */
#include "linalg/vector.h"
#include "simplex/lu.h"
#include "support/problems.h"

/* [A I], for a random A with twice as many columns as rows. */
static csc random_columns(int m, double density)
{
    const csc A = random_matrix(m, 2 * m, density);
    csc M;
    ck_assert(csc_new(test_arena, m, 3 * m, csc_nonzeros(&A) + m, &M));
    for (int j = 0, k = 0; j < 3 * m; M.colptr[++j] = k) {
        const packed column = j < 2 * m ? packed_column(&A, j) : (packed){1, &(int){j - 2 * m}, &(double){1}};
        for (int e = 0; e < column.count; e++, k++) {
            M.row[k] = column.index[e];
            M.val[k] = column.val[e];
        }
    }
    return M;
}

static double *spread(packed v, int m)
{
    double *dense = ARENA_NEW(test_arena, double, m);
    for (int k = 0; k < v.count; k++)
        dense[v.index[k]] += v.val[k];
    return dense;
}

/* The largest entry of B x - b, or of B'x - b, beside the size of x. */
static double residual(const csc *M, const int *head, bool transposed, packed x, packed b)
{
    const int m = M->rows;
    double *difference = spread(b, m);
    const double *dense = spread(x, m);
    for (int k = 0; k < m; k++) {
        if (transposed)
            difference[k] -= csc_column_dot(M, head[k], dense);
        else
            csc_add_column(M, head[k], -dense[k], difference);
    }
    return vec_largest(m, difference) / (1 + vec_largest(m, dense));
}

static void assert_solves(lu *f, const int *head)
{
    const csc *M = f->steps.M;
    const packed b = packed_column(M, random_int(0, M->cols - 1));
    packed x = packed_new(test_arena, f->m);
    lu_ftran(f, &b, &x);
    ck_assert_double_le(residual(M, head, false, x, b), 1e-9);
    lu_btran(f, &b, &x);
    ck_assert_double_le(residual(M, head, true, x, b), 1e-9);
}

/* Brings a random column in on its largest pivot. */
static void replace_a_column(lu *f, int *head)
{
    const int j = random_int(0, f->steps.M->cols - 1);
    const packed column = packed_column(f->steps.M, j), other = packed_column(f->steps.M, 0);
    packed x = packed_new(test_arena, f->m), y = packed_new(test_arena, f->m);
    double *other_x = ARENA_NEW(test_arena, double, f->m + 1);
    lu_ftran_entering(f, &column, &x, &other, other_x);
    if (x.count == 0)
        return;
    lu_ftran(f, &other, &y);
    int best = 0;
    double disagreement = 0.0;
    for (int k = 0; k < x.count; k++) {
        disagreement = larger(disagreement, fabs(other_x[k] - packed_get(&y, x.index[k])));
        best = fabs(x.val[k]) > fabs(x.val[best]) ? k : best;
    }
    ck_assert_double_le(disagreement, 1e-9 * (1 + vec_largest(y.count, y.val)));
    lu_btran_leaving(f, x.index[best], &y);
    ck_assert_double_eq_tol(lu_pivot_by_row(f), x.val[best], 1e-9 * fabs(x.val[best]));
    ck_assert(lu_update(f, x.index[best], x.val[best]));
    head[x.index[best]] = j;
}

/* The densities reach the singleton, the Markowitz and the dense stage, and both kinds of solve. */
START_TEST(solves_hold_through_updates_and_new_factors)
{
    random_seed((uint64_t)_i);
    const int m = _i % 2 ? random_int(1, 30) : random_int(70, 150);
    const csc M = random_columns(m, (1 + _i % 5 * 2.0) / m);
    int *head = ARENA_NEW(test_arena, int, m);
    for (int i = 0; i < m; i++)
        head[i] = 2 * m + i;
    lu f = lu_new(test_context, test_arena, &M);
    for (int round = 0; round < 4; round++) {
        ck_assert(lu_factor(&f, head) && f.usable);
        for (int update = 0; update < 60; update++) {
            assert_solves(&f, head);
            replace_a_column(&f, head);
        }
    }
}
END_TEST

/* A product of an m by r and an r by n matrix, each of which holds an identity, has rank r. */
START_TEST(elimination_finds_the_rank_of_any_shape)
{
    random_seed((uint64_t)_i);
    const int rank = random_int(1, 20), m = rank + random_int(0, 10), n = rank + random_int(0, 10);
    double *entries = ARENA_NEW(test_arena, double, (m * n)), *right = ARENA_NEW(test_arena, double, n);
    for (int k = 0; k < rank; k++) {
        for (int j = 0; j < n; j++)
            right[j] = j < rank ? j == k : random_int(-1, 1);
        for (int i = 0; i < m; i++)
            vec_axpy(n, i < rank ? i == k : random_int(-1, 1), right, entries + i * n);
    }
    const csc M = dense_matrix(m, n, entries);
    int *chosen = ARENA_NEW(test_arena, int, n);
    for (int j = 0; j < n; j++)
        chosen[j] = n - 1 - j;
    elimination e = elimination_new(test_context, test_arena, &M, n);
    ck_assert(elimination_run(&e, chosen, n));
    ck_assert_int_eq(e.rank, rank);
}
END_TEST

int main(void)
{
    return RUN_TESTS({solves_hold_through_updates_and_new_factors, 20},
                     {elimination_finds_the_rank_of_any_shape, 60});
}
