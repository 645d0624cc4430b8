/* What every Check program shares: its main function, seeded randomness, and a context. */
#ifndef OPTIMD_TESTS_TESTING_H
#define OPTIMD_TESTS_TESTING_H

#include <check.h>

#include "base/context.h"

/* A test, run once for each _i from 0 to `loops` - 1. */
typedef struct {
    const TTest *test;
    int loops;
} test_entry;

int run_tests(const char *name, const test_entry *entries, size_t count);

/* int main(void) { return RUN_TESTS({a_fact, 1}, {a_property, 50}); } */
#define RUN_TESTS(...)                                                                                       \
    run_tests(__FILE__, (const test_entry[]){__VA_ARGS__},                                                   \
              sizeof((const test_entry[]){__VA_ARGS__}) / sizeof(test_entry))

/* Fresh for each test and freed after it. The options may be changed at any time. */
extern optim_options test_options;
extern optim_error test_error;
extern context *test_context;
extern arena *test_arena;

/* The same seed gives the same numbers on every machine. */
void random_seed(uint64_t seed);
double random_uniform(double low, double high);
double *random_vector(size_t count); /* uniform from -1 to 1, in the test arena */
int random_int(int low, int high);   /* both ends included */
double random_normal(void);

#endif
