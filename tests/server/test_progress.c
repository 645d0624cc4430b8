#include <sys/param.h>

#include "jobs/progress.h"
#include "support/testing.h"
#include "wire/json.h"

/* Event `seq` was given iteration 10 seq. */
static void assert_reads(progress_log *log, int64_t after, int64_t first, int64_t last)
{
    for (int64_t expected = first; expected <= last; expected++) {
        json_t *json = json_loads(progress_next(log, "j", &after), 0, NULL);
        json_int_t seq = 0, iteration = 0;
        ck_assert_int_eq(json_unpack(json, "{s:{s:I,s:I}}", "params", "seq", &seq, "iteration", &iteration),
                         0);
        ck_assert_int_eq(after, expected);
        ck_assert_int_eq(seq, expected);
        ck_assert_int_eq(iteration, 10 * expected);
        json_decref(json);
    }
    ck_assert_ptr_null(progress_next(log, "j", &after));
}

START_TEST(a_reader_gets_the_latest_events_in_order_before_and_after_storing)
{
    random_seed((uint64_t)_i);
    const int added = random_int(0, 100), after = random_int(0, added);
    progress_log log = {.most = random_int(1, 70)}, restored = {.most = random_int(1, 70)};
    for (int seq = 1; seq <= added; seq++)
        progress_add(&log, &(optim_progress){.phase = "ipm", .iteration = 10 * seq});
    assert_reads(&log, after, MAX(after, added - log.most) + 1, added);

    buffer packed = {0};
    progress_pack(&log, 0, INT64_MAX, &packed);
    progress_unpack(&restored, packed.bytes, packed.size);
    assert_reads(&restored, after, MAX(after, added - MIN(log.most, restored.most)) + 1, added);
    buffer_free(&packed);
    progress_free(&log);
    progress_free(&restored);
}
END_TEST

static void relay(const progress_log *from, int64_t after, int64_t most, progress_log *to)
{
    buffer packed = {0};
    progress_pack(from, after, most, &packed);
    progress_unpack(to, packed.bytes, packed.size);
    buffer_free(&packed);
}

START_TEST(a_copy_ignores_repeats_and_never_goes_back_to_an_earlier_attempt)
{
    progress_log first = {.most = 50}, second = {.most = 50, .last = 1000}, copy = {.most = 50};
    for (int seq = 1; seq <= 20; seq++) {
        progress_add(&first, &(optim_progress){.phase = "ipm", .iteration = 10 * seq});
        progress_add(&second, &(optim_progress){.phase = "ipm", .iteration = 10 * (1000 + seq)});
    }
    relay(&first, 0, 8, &copy);
    relay(&first, 3, 9, &copy);
    assert_reads(&copy, 0, 1, 12);
    relay(&second, 12, 5, &copy);
    relay(&first, 12, 8, &copy);
    assert_reads(&copy, 12, 1001, 1005);
    progress_free(&first);
    progress_free(&second);
    progress_free(&copy);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_reader_gets_the_latest_events_in_order_before_and_after_storing, 200},
                     {a_copy_ignores_repeats_and_never_goes_back_to_an_earlier_attempt, 1});
}
