#include <math.h>

#include "linalg/block.h"
#include "linalg/product.h"
#include "support/problems.h"

static double *scratch_for(int widest)
{
    return ARENA_NEW(test_arena, double, block_scratch(widest));
}

/* Mostly small, where the edges are, and now and then past a block of rows. */
static int random_size(int seed, int most)
{
    return seed == 0 ? most : random_int(1, seed % 8 == 1 ? most : 30);
}

START_TEST(an_update_subtracts_its_product_on_and_below_the_diagonal_alone)
{
    random_seed(_i);
    block_update u = {.columns = random_size(_i, 130), .depth = random_size(_i, 130)};
    u.rows = u.columns + random_size(_i, 260) - 1;
    int *place = ARENA_NEW(test_arena, int, u.rows);
    for (int i = 0, row = 0; i < u.rows; i++, row++)
        place[i] = row += _i % 3 && random_uniform(0, 1) < 0.2;
    u.place = _i % 3 ? place : NULL;
    u.L_stride = u.rows + _i % 2;
    u.L = random_vector(u.L_stride * u.depth);
    u.weight = _i % 5 == 4 ? NULL : random_vector(u.depth);
    u.C_stride = place[u.rows - 1] + 1;
    const size_t entries = u.C_stride * (place[u.columns - 1] + 1);
    const double *before = random_vector(entries);
    double *expected = ARENA_COPY(test_arena, double, before, entries);
    for (int j = 0; j < u.columns; j++)
        for (int k = 0; k < u.depth; k++)
            for (int i = j; i < u.rows; i++)
                expected[place[j] * u.C_stride + place[i]] -=
                    u.L[k * u.L_stride + i] * (u.weight ? u.weight[k] : 1.0) * u.L[k * u.L_stride + j];

    for (int width = NARROWEST_VECTOR; width <= vector_width(); width *= 2) {
        u.C = ARENA_COPY(test_arena, double, before, entries);
        block_subtract(KERNELS_OF_WIDTH(BLOCK, width), &u,
                       scratch_for(u.columns > u.depth ? u.columns : u.depth));
        double error = 0.0;
        for (size_t k = 0; k < entries; k++)
            error += fabs(u.C[k] - expected[k]);
        ck_assert_double_le(error, 1e-14 * (double)entries);
    }
}
END_TEST

static block_pivot plain_pivot(void *self, int column, double pivot)
{
    ck_assert_int_eq(column, (*(int *)self)++);
    return (block_pivot){pivot, 1.0 / pivot, pivot};
}

START_TEST(the_factors_of_a_block_multiply_back_to_it)
{
    random_seed(_i);
    const int columns = random_size(_i, BLOCK_WIDTH), rows = columns + random_size(_i, 110) - 1;
    double *A = random_vector((size_t)rows * columns);
    for (int j = 0; j < columns; j++)
        A[j * rows + j] += j % 3 ? columns + 1 : -columns - 1;

    for (int width = NARROWEST_VECTOR; width <= vector_width(); width *= 2) {
        double *L = ARENA_COPY(test_arena, double, A, (size_t)rows *columns), error = 0.0;
        int chosen = 0;
        KERNELS_OF_WIDTH(BLOCK, width)
            ->factor(&(block_factoring){rows, columns, L, rows, plain_pivot, &chosen}, scratch_for(columns));
        ck_assert_int_eq(chosen, columns);
        for (int j = 0; j < columns; j++) {
            for (int i = 0; i < rows; i++) {
                double sum = L[j * rows + i] * (i > j ? L[j * rows + j] : 1.0);
                for (int k = 0; k < j && i >= j; k++)
                    sum += L[k * rows + i] * L[k * rows + k] * L[k * rows + j];
                error += fabs(sum - A[j * rows + i]);
            }
        }
        ck_assert_double_le(error, 1e-14 * rows * columns);
    }
}
END_TEST

START_TEST(a_product_changes_its_own_block_alone)
{
    random_seed(_i);
    block_product p = {_i % 3, random_size(_i, 60), random_size(_i, 400), random_size(_i, 170),
                       .alpha = -0.5};
    p.stride = (int)fmax(p.rows, fmax(p.columns, p.depth)) + _i % 2;
    const size_t n = p.stride;
    p.A = random_vector(n * n);
    p.B = random_vector(n * n);
    p.beta = _i % 4 ? 0.25 : 0.0;
    double *before = random_vector(n * n), *expected = ARENA_COPY(test_arena, double, before, (n * n));
    for (int j = 0; j < p.columns; j++)
        for (int i = 0; i < p.rows; i++) {
            expected[i + j * n] *= p.beta;
            before[i + j * n] = p.beta == 0.0 ? NAN : before[i + j * n];
            for (int k = 0; k < p.depth; k++)
                expected[i + j * n] += p.alpha * p.A[p.form == FIRST_TRANSPOSED ? k + i * n : i + k * n] *
                                       p.B[p.form == SECOND_TRANSPOSED ? j + k * n : k + j * n];
        }

    for (int width = NARROWEST_VECTOR; width <= vector_width(); width *= 2) {
        p.C = ARENA_COPY(test_arena, double, before, (n * n));
        KERNELS_OF_WIDTH(PRODUCT, width)->multiply(&p);
        double error = 0.0;
        for (size_t k = 0; k < n * n; k++)
            error += fabs(p.C[k] - expected[k]);
        ck_assert_double_le(error, 1e-14 * p.rows * p.columns);
    }
}
END_TEST

int main(void)
{
    return RUN_TESTS({an_update_subtracts_its_product_on_and_below_the_diagonal_alone, 60},
                     {the_factors_of_a_block_multiply_back_to_it, 40},
                     {a_product_changes_its_own_block_alone, 48});
}
