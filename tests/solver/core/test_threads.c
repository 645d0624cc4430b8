#include <sched.h>
#include <string.h>
#include <unistd.h>

#include "base/pool.h"
#include "support/problems.h"

enum { CORES = 4, TASKS = 200 };
static const double MANY_FLOPS = 1e9;

/* More cores than the machine may have, so that threads are also preempted. */
static void open_pool(void)
{
    batch_join_pool(test_context, optim_pool_new(CORES));
    ck_assert_ptr_nonnull(test_context->pool);
}

static void close_pool(void)
{
    optim_pool_free(test_context->pool);
    test_context->pool = NULL;
}

/* ---- Batches ---- */

typedef struct {
    atomic_int arrived;
    atomic_bool crowded;
    int wanted, failing;
    bool crowding;
    int64_t value[TASKS];
} tally;

/* The first tasks end only once `wanted` threads hold one each. */
static tally *meet(const void *self, int index)
{
    tally *t = *(tally *const *)self;
    if (index < t->wanted)
        for (t->arrived++; t->arrived < t->wanted;)
            sched_yield();
    return t;
}

static bool run(tally *t, bool (*task)(const void *self, int index, runner *r))
{
    char scratch[1];
    return batch_run(test_context, &(batch){TASKS, task, &t, MANY_FLOPS, scratch, sizeof scratch});
}

static bool count_up(const void *self, int index, runner *r)
{
    tally *t = meet(self, index);
    if (!runner_await(r, index - 1, index - 1) || index == t->failing)
        return false;
    t->value[index] = 1 + (index > 0 ? t->value[index - 1] : 0);
    return true;
}

START_TEST(a_task_sees_the_work_of_those_that_it_awaits)
{
    open_pool();
    tally t = {.wanted = CORES, .failing = _i ? TASKS / 2 : -1};
    ck_assert(run(&t, count_up) == (t.failing < 0));
    for (int k = 0; k < TASKS; k++)
        ck_assert_int_eq(t.value[k], t.failing < 0 || k < t.failing ? k + 1 : 0);
    close_pool();
}
END_TEST

static bool note_thread(const void *self, int index, runner *r)
{
    (void)r;
    tally *t = meet(self, index);
    t->value[index] = gettid();
    if (index == 0 && t->crowding) {
        for (int k = 1; k < CORES; k++)
            pool_enter(test_context->pool);
        t->crowded = true;
    }
    while (t->crowding && !t->crowded)
        sched_yield();
    usleep(20);
    return true;
}

static int threads_seen(const tally *t)
{
    int count = 0;
    for (int k = 0; k < TASKS; k++) {
        int earlier = 0;
        while (t->value[earlier] != t->value[k])
            earlier++;
        count += earlier == k;
    }
    return count;
}

START_TEST(a_batch_takes_as_many_threads_as_it_is_allowed)
{
    open_pool();
    test_options.threads = _i;
    tally t = {.wanted = _i == 0 || _i > CORES ? CORES : _i};
    ck_assert(run(&t, note_thread));
    ck_assert_int_eq(threads_seen(&t), t.wanted);
    close_pool();
}
END_TEST

/* The first task stands in for other solves, which take up every other core. */
START_TEST(helpers_give_their_cores_back_when_other_solves_start)
{
    open_pool();
    tally t = {.wanted = CORES, .crowding = true};
    ck_assert(run(&t, note_thread));
    for (int k = CORES; k < TASKS; k++)
        ck_assert_int_eq(t.value[k], gettid());
    close_pool();
}
END_TEST

START_TEST(a_time_limit_abandons_a_batch)
{
    open_pool();
    test_options.time_limit = 1e-9;
    ck_assert(!run(&(tally){.failing = -1}, count_up));
    ck_assert_int_eq(test_context->stop, STOP_TIME);
    close_pool();
}
END_TEST

/* ---- The bits of an answer ---- */

static void assert_same(int n, const double *x, const double *y)
{
    ck_assert(memcmp(x, y, (size_t)n * sizeof *x) == 0);
}

static void assert_threads_change_nothing(const problem *p)
{
    const answer alone = solve_problem(p);
    ck_assert_int_eq(alone.status, OPTIM_OPTIMAL);
    open_pool();
    const answer shared = solve_problem(p);
    ck_assert_int_gt(pool_threads(test_context->pool), 0);
    close_pool();
    ck_assert_int_eq(shared.status, OPTIM_OPTIMAL);
    assert_same(p->n, alone.point.x, shared.point.x);
    assert_same(p->m, alone.point.y, shared.point.y);
    assert_same(p->p, alone.point.w, shared.point.w);
    assert_same(1, &alone.kkt.primal, &shared.kkt.primal);
}

START_TEST(a_sparse_factorisation_gives_the_same_answer_on_any_threads)
{
    problem p;
    planted_optimum(1300, 700, 0.008, true, &p);
    assert_threads_change_nothing(&p);
}
END_TEST

/* min sum x, with diag(x) - W psd in each block, for a random symmetric W of this density. */
static problem max_cuts(int blocks, int order, double density)
{
    const int rows = psd_index(order, order - 1, order - 1) + 1;
    problem p;
    triplet_list entries = {0};
    ck_assert(problem_new(test_arena, blocks * order, 0, blocks * rows, blocks, &p));
    for (int k = 0; k < blocks; k++) {
        p.cones[k] = (optim_cone){OPTIM_CONE_PSD, order};
        for (int j = 0; j < order; j++) {
            p.c[k * order + j] = 1.0;
            ck_assert(LIST_PUSH(test_arena, entries,
                                (triplet){k * rows + psd_index(order, j, j), k * order + j, -1.0}));
            for (int i = j + 1; i < order; i++)
                p.h[k * rows + psd_index(order, i, j)] = random_uniform(0, 1) < density;
        }
    }
    ck_assert(csc_from_triplets(test_arena, p.p, p.n, entries.items, entries.count, &p.G));
    return p;
}

/* One cone with few entries, one with many, and a crowd of small ones. */
START_TEST(a_semidefinite_program_gives_the_same_answer_on_any_threads)
{
    const problem p = _i == 0   ? max_cuts(1, 200, 0.1)
                      : _i == 1 ? max_cuts(1, 140, 0.5)
                                : max_cuts(12, 50, 0.5);
    assert_threads_change_nothing(&p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_task_sees_the_work_of_those_that_it_awaits, 2},
                     {a_batch_takes_as_many_threads_as_it_is_allowed, CORES + 2},
                     {helpers_give_their_cores_back_when_other_solves_start, 1},
                     {a_time_limit_abandons_a_batch, 1},
                     {a_sparse_factorisation_gives_the_same_answer_on_any_threads, 1},
                     {a_semidefinite_program_gives_the_same_answer_on_any_threads, 3});
}
