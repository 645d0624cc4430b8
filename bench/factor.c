/* The rate of the sparse factorisation beside that of LAPACK's dense one, and its gain from two threads.
 *
 *     ninja -C build bench/factor && build/bench/factor FILE...
 *
 * The matrix is A A' + I for the LP in each file. Its flops count only the true entries of L, not the zeros
 * that supernodes store. dpotrf gets a matrix that takes as many flops. The three are timed in turn, and each
 * ratio is the median over the rounds, so that a change in the machine's speed touches all alike. */
#include <cblas.h>
#include <lapacke.h>
#include <optimd/formats.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/pool.h"
#include "linalg/ldl.h"
#include "linalg/vector.h"
#include "problem/handle.h"

enum { ROUNDS = 21, MOST_FILE_BYTES = 1 << 28 };

static void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "factor: %s\n", what);
        exit(1);
    }
}

static optim_problem *read_problem(const char *path)
{
    FILE *file = fopen(path, "rb");
    char *bytes = malloc(MOST_FILE_BYTES);
    require(file && bytes, "cannot open the file");
    const size_t size = fread(bytes, 1, MOST_FILE_BYTES, file);
    fclose(file);
    optim_error error;
    optim_problem *p = optim_problem_read(bytes, size, OPTIM_FORMAT_AUTO, NULL, &error);
    free(bytes);
    require(p, error.message);
    return p;
}

static csc normal_matrix(arena *a, const csc *A)
{
    triplet_list entries = {0};
    for (int i = 0; i < A->rows; i++)
        (void)LIST_PUSH(a, entries, (triplet){i, i, 1.0});
    for (int j = 0; j < A->cols; j++)
        for (int p = A->colptr[j]; p < A->colptr[j + 1]; p++)
            for (int q = A->colptr[j]; q <= p; q++)
                (void)LIST_PUSH(a, entries, (triplet){A->row[p], A->row[q], A->val[p] * A->val[q]});
    csc K;
    require(!a->failed && csc_from_triplets(a, A->rows, A->rows, entries.items, entries.count, &K),
            "out of memory");
    return K;
}

static double time_sparse(context *ctx, ldl *f, const csc *K)
{
    const double began = context_elapsed(ctx);
    require(ldl_factor(f, K->val, &(ldl_pivoting){.replacement = 1.0}, NULL), "the factorisation failed");
    return context_elapsed(ctx) - began;
}

static double time_dense(const context *ctx, int n, double *A)
{
    for (size_t j = 0; j < (size_t)n; j++) {
        vec_fill(n, 0.5, A + j * n);
        A[j * n + j] = n;
    }
    const double began = context_elapsed(ctx);
    require(LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, A, n) == 0, "dpotrf failed");
    return context_elapsed(ctx) - began;
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *values)
{
    qsort(values, ROUNDS, sizeof *values, by_value);
    return values[ROUNDS / 2];
}

static void measure(const char *path, optim_pool *pool)
{
    optim_problem *p = read_problem(path);
    optim_options options = optim_default_options();
    optim_error error;
    context ctx;
    context_init(&ctx, &options, &error);
    ctx.pool = pool;
    const csc K = normal_matrix(&ctx.kept, &p->matrices.A);
    ldl *f = ldl_analyse(&ctx, &ctx.kept, &K, NULL);
    require(f, error.message);
    const double flops = ldl_cost_of(f).flops;
    const int n = (int)round(cbrt(3.0 * flops));
    double *dense = ARENA_NEW(&ctx.kept, double, (size_t)n *n);
    require(dense, error.message);

    double rate[ROUNDS], share[ROUNDS], gain[ROUNDS];
    for (int k = 0; k < ROUNDS; k++) {
        const double lapack = time_dense(&ctx, n, dense);
        options.threads = 1;
        const double one = time_sparse(&ctx, f, &K);
        options.threads = 2;
        gain[k] = one / time_sparse(&ctx, f, &K);
        rate[k] = flops / one;
        share[k] = rate[k] / (pow(n, 3) / 3.0 / lapack);
    }
    printf(
        "%s: %.3g GFLOP at %.1f GFLOP/s, %.2f of dpotrf's rate at order %d; two threads %.2f times as fast\n",
        basename(path), 1e-9 * flops, 1e-9 * median(rate), median(share), n, median(gain));
    context_free(&ctx);
    optim_problem_free(p);
}

int main(int argc, char **argv)
{
    openblas_set_num_threads(1);
    optim_pool *pool = optim_pool_new(0);
    require(pool, "out of memory");
    pool_enter(pool);
    for (int k = 1; k < argc; k++)
        measure(argv[k], pool);
    optim_pool_free(pool);
    return 0;
}
