/* Fill-reducing orders: approximate minimum degree, and nested dissection where it can pay. */
#include "linalg/ldl.h"

#include <metis.h>
#include <pthread.h>
#include <string.h>
#include <suitesparse/amd.h>
#include <time.h>

/* Dissection takes about as long as this many flops of factorisation for each vertex and edge, and is
 * tried once the flops of a whole solve, of which it may save a third, outweigh that. */
static const double DISSECTION_FLOPS_PER_VERTEX = 6e4, DISSECTION_FLOPS_PER_EDGE = 4e3;
static const double FACTORISATIONS_SAVED = 8.0;
static const double DISSECTION_BYTES_PER_EDGE = 40.0;
/* An entry of L is read by every solve, which costs as much as this many flops of factorisation. */
static const double FLOPS_PER_ENTRY = 100.0;
static const long LOCK_POLL_NANOSECONDS = 2000000;

/* METIS draws from the C library's one random sequence, so two calls at once would not be repeatable. */
static pthread_mutex_t metis_lock = PTHREAD_MUTEX_INITIALIZER;

double ldl_work(ldl_cost cost)
{
    return cost.flops + FLOPS_PER_ENTRY * cost.nonzeros;
}

static bool evaluate(arena *a, const graph *g, const int *perm, ldl_order *order)
{
    if (!graph_eliminate(a, g, perm, &order->tree))
        return false;
    order->cost = (ldl_cost){0};
    for (int k = 0; k < g->n; k++) {
        const double count = order->tree.count[k];
        order->cost.nonzeros += count;
        order->cost.flops += count * count;
    }
    return true;
}

/* AMD's inner routine works in memory that the caller supplies, which keeps it inside the budget. */
static int *minimum_degree(arena *scratch, const graph *g)
{
    const int n = g->n, edges = g->start[n];
    const size_t room = (size_t)edges + (size_t)edges / 5 + 2 * (size_t)n;
    int *lists = ARENA_NEW(scratch, int, room), *perm = ARENA_NEW(scratch, int, n);
    int *start = ARENA_COPY(scratch, int, g->start, n), *length = ARENA_NEW(scratch, int, n);
    int *work[6];
    for (int k = 0; k < 6; k++)
        work[k] = ARENA_NEW(scratch, int, n);
    if (scratch->failed)
        return NULL;
    memcpy(lists, g->adjacent, (size_t)edges * sizeof *lists);
    for (int v = 0; v < n; v++)
        length[v] = g->start[v + 1] - g->start[v];
    if (n > 0)
        amd_2(n, start, lists, length, (int)room, edges, work[0], work[1], perm, work[2], work[3], work[4],
              work[5], NULL, NULL);
    return perm;
}

bool ldl_order_quickly(context *ctx, arena *a, const csc *K, ldl_order *order)
{
    arena scratch = context_arena(ctx);
    graph g;
    const int *perm = NULL;
    const bool done = !context_interrupted(ctx) && graph_of(&scratch, K, &g) &&
                      (perm = minimum_degree(&scratch, &g)) && evaluate(a, &g, perm, order);
    arena_free(&scratch);
    return done;
}

static bool lock_metis(context *ctx)
{
    while (!context_interrupted(ctx)) {
        if (pthread_mutex_trylock(&metis_lock) == 0)
            return true;
        nanosleep(&(struct timespec){.tv_nsec = LOCK_POLL_NANOSECONDS}, NULL);
    }
    return false;
}

static int *nested_dissection(context *ctx, arena *scratch, const graph *g)
{
    _Static_assert(sizeof(idx_t) == sizeof(int), "METIS must be built with 32-bit indices");
    idx_t n = g->n, options[METIS_NOPTIONS];
    int *perm = ARENA_NEW(scratch, int, n), *place = ARENA_NEW(scratch, int, n);
    if (scratch->failed ||
        !budget_allows(&ctx->budget, DISSECTION_BYTES_PER_EDGE * (g->start[n] + n), "the ordering") ||
        !lock_metis(ctx))
        return NULL;
    METIS_SetDefaultOptions(options);
    const int status = METIS_NodeND(&n, g->start, g->adjacent, NULL, options, perm, place);
    pthread_mutex_unlock(&metis_lock);
    if (status != METIS_OK) {
        error_set(ctx->error, OPTIM_OUT_OF_MEMORY, "the system refused the memory for an ordering");
        return NULL;
    }
    return perm;
}

static bool dissection_can_pay(const csc *K, ldl_cost cost)
{
    const double n = K->cols, edges = 2.0 * (csc_nonzeros(K) - n);
    return edges > 0 && FACTORISATIONS_SAVED * cost.flops >
                            DISSECTION_FLOPS_PER_VERTEX * n + DISSECTION_FLOPS_PER_EDGE * edges;
}

bool ldl_improve_order(context *ctx, const csc *K, ldl_order *order)
{
    if (!dissection_can_pay(K, order->cost))
        return true;
    arena scratch = context_arena(ctx);
    graph g;
    ldl_order dissected;
    const int *perm = NULL;
    const bool done = graph_of(&scratch, K, &g) && (perm = nested_dissection(ctx, &scratch, &g)) &&
                      evaluate(&scratch, &g, perm, &dissected);
    if (done && ldl_work(dissected.cost) < ldl_work(order->cost)) {
        const size_t bytes = (size_t)g.n * sizeof(int);
        memcpy(order->tree.perm, dissected.tree.perm, bytes);
        memcpy(order->tree.parent, dissected.tree.parent, bytes);
        memcpy(order->tree.count, dissected.tree.count, bytes);
        order->cost = dissected.cost;
    }
    arena_free(&scratch);
    return done;
}
