#include "support/testing.h"

#include <math.h>

optim_options test_options;
optim_error test_error;
context *test_context;
arena *test_arena;

static context the_context;
static uint64_t random_state;

static void set_up(void)
{
    test_options = optim_default_options();
    context_init(&the_context, &test_options, &test_error);
    test_context = &the_context;
    test_arena = &the_context.kept;
    random_seed(1);
}

static void tear_down(void)
{
    context_free(&the_context);
}

int run_tests(const char *name, const test_entry *entries, size_t count)
{
    Suite *suite = suite_create(name);
    TCase *all = tcase_create("all");
    tcase_add_checked_fixture(all, set_up, tear_down);
    for (size_t k = 0; k < count; k++)
        tcase_add_loop_test(all, entries[k].test, 0, entries[k].loops);
    suite_add_tcase(suite, all);

    /* Forking for each of thousands of seeded cases would cost more than solving them. */
    SRunner *runner = srunner_create(suite);
    srunner_set_fork_status(runner, CK_NOFORK);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed != 0;
}

void random_seed(uint64_t seed)
{
    random_state = seed;
}

/* SplitMix64. */
static uint64_t random_bits(void)
{
    uint64_t z = random_state += 0x9E3779B97F4A7C15U;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31);
}

double random_uniform(double low, double high)
{
    return low + (high - low) * 0x1p-53 * (double)(random_bits() >> 11);
}

double *random_vector(size_t count)
{
    double *x = ARENA_NEW(test_arena, double, count);
    for (size_t k = 0; k < count; k++)
        x[k] = random_uniform(-1, 1);
    return x;
}

int random_int(int low, int high)
{
    return low + (int)(random_bits() % (uint64_t)(high - low + 1));
}

double random_normal(void)
{
    const double radius = sqrt(-2.0 * log(1.0 - random_uniform(0.0, 1.0)));
    return radius * cos(random_uniform(0.0, 2.0 * M_PI));
}
