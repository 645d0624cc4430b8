#include "cluster/swap.h"

#include <inttypes.h>
#include <math.h>

#include "runtime/clock.h"

#define EXPECTED "Nats-Expected-Last-Subject-Sequence"

static const double FIRST_NAP_SECONDS = 0.001, LONGEST_NAP_SECONDS = 0.1;
static const char *const IF_ABSENT[] = {EXPECTED, "0", NULL};

static store_answer is_unchanged(bus *b, const char *key, uint64_t expected, fault *f)
{
    stored last = {0};
    const store_answer found = stream_last(b, STREAM_JOBS, key, &last, f);
    buffer_free(&last.data);
    return found == STORE_FAILED ? STORE_FAILED : last.seq == expected ? STORE_YES : STORE_NO;
}

/* STORE_NO once another has written. If the lock's holder never does, the lock expires. */
static store_answer lock(bus *b, const char *key, uint64_t expected, fault *f)
{
    char name[BUS_SUBJECT_SIZE];
    snprintf(name, sizeof name, "%s.%" PRIu64, key, expected);
    const double deadline = clock_steady() + 2 * LAYOUT_LOCK_SECONDS;
    double nap = FIRST_NAP_SECONDS;
    while (clock_steady() < deadline) {
        const store_answer held = stream_put(b, STREAM_LOCKS, name, IF_ABSENT, "", 0, &(uint64_t){0}, f);
        if (held == STORE_FAILED || (held == STORE_YES && expected))
            return held;
        if (held == STORE_NO) {
            const struct timespec pause = clock_timespec(nap);
            nanosleep(&pause, NULL);
            nap = fmin(2 * nap, LONGEST_NAP_SECONDS);
        }
        const store_answer unchanged = is_unchanged(b, key, expected, f);
        if (held == STORE_YES || unchanged != STORE_YES)
            return unchanged;
    }
    bus_fail(f, "a lock is not let go");
    return STORE_FAILED;
}

store_answer swap(bus *b, const char *key, uint64_t expected, const void *bytes, size_t size, uint64_t *seq,
                  fault *f)
{
    char last[sizeof "18446744073709551615"];
    snprintf(last, sizeof last, "%" PRIu64, expected);
    const char *const if_unchanged[] = {EXPECTED, last, "Nats-Msg-Id", last, NULL};
    const store_answer held = lock(b, key, expected, f);
    return held == STORE_YES
               ? stream_put(b, STREAM_JOBS, key, expected ? if_unchanged : IF_ABSENT, bytes, size, seq, f)
               : held;
}

store_answer swap_in_fresh(bus *b, const char *key, const void *bytes, size_t size, uint64_t *seq, fault *f)
{
    return stream_put(b, STREAM_JOBS, key, IF_ABSENT, bytes, size, seq, f);
}
