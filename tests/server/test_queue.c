/* The order in which jobs run. A job is named by its label, whose first letter is its owner. */
#include <string.h>
#include <unistd.h>

#include "jobs/queue.h"
#include "support/testing.h"

enum { MEMORY = 100 };

static bool offer(queue *q, const char *label, int priority, int64_t share, bool small)
{
    job_record record = {.owner = {label[0]}, .priority = priority};
    snprintf(record.label, sizeof record.label, "%s", label);
    job *j = job_new(&record, !small, 1);
    j->share = share;
    j->small = small;
    fault f = {0};
    const bool booked = queue_book(q, j, false, &f);
    if (booked)
        queue_push(q, j);
    else
        ck_assert_int_eq(f.code, FAULT_BUSY);
    job_release(j);
    return booked;
}

static queue_turn take(queue *q, bool express, const char *expected)
{
    queue_turn t;
    ck_assert(queue_take(q, express, &t));
    ck_assert_str_eq(t.job->record.label, expected);
    return t;
}

static void finish(queue *q, queue_turn t)
{
    queue_end_turn(q, &t, false);
    job_release(t.job);
}

START_TEST(priority_orders_an_owners_jobs_but_owners_take_turns)
{
    queue *q = queue_new(10, MEMORY);
    offer(q, "a1", 5, 1, false);
    offer(q, "a2", 9, 1, false);
    offer(q, "a3", 5, 1, false);
    offer(q, "b1", 0, 1, false);
    offer(q, "b2", 0, 1, false);
    for (const char *const *label = (const char *[]){"a2", "b1", "a1", "b2", "a3", NULL}; *label; label++)
        finish(q, take(q, false, *label));
    queue_free(q);
}
END_TEST

START_TEST(an_owner_with_a_long_job_running_waits_for_one_with_none)
{
    queue *q = queue_new(10, MEMORY);
    offer(q, "a1", 0, 1, false);
    offer(q, "a2", 0, 1, false);
    offer(q, "b1", 0, 1, false);
    offer(q, "b2", 0, 1, false);
    const queue_turn long_job = take(q, false, "a1");
    finish(q, take(q, false, "b1"));
    finish(q, take(q, false, "b2"));
    finish(q, long_job);
    queue_free(q);
}
END_TEST

START_TEST(one_owner_cannot_fill_the_queue_for_others_nor_for_small_solves)
{
    queue *q = queue_new(4, MEMORY);
    for (int k = 0; k < 4; k++)
        ck_assert(offer(q, "a", 0, 1, false));
    ck_assert(!offer(q, "a", 0, 1, false));
    ck_assert(offer(q, "b", 0, 1, false));
    ck_assert(offer(q, "b", 0, 1, false));
    ck_assert(!offer(q, "b", 0, 1, false));
    ck_assert(offer(q, "a-small", 0, 1, true));
    finish(q, take(q, true, "a-small"));
    queue_free(q);
}
END_TEST

static void *take_one(void *q)
{
    queue_turn t;
    return queue_take(q, false, &t) ? t.job : NULL;
}

START_TEST(a_job_waits_for_its_share_and_is_not_overtaken)
{
    queue *q = queue_new(10, MEMORY);
    offer(q, "a1", 0, 60, false);
    offer(q, "a2", 0, 60, false);
    offer(q, "a3", 0, 10, false);
    const queue_turn first = take(q, false, "a1");
    pthread_t worker;
    pthread_create(&worker, NULL, take_one, q);
    usleep(50000);
    ck_assert_int_eq(queue_measure(q).running, 1);

    finish(q, first);
    void *taken = NULL;
    pthread_join(worker, &taken);
    ck_assert_str_eq(((job *)taken)->record.label, "a2");
    ck_assert_int_eq(queue_measure(q).reserved, 60);
    job_release(taken);
    queue_free(q);
}
END_TEST

START_TEST(a_job_sent_back_keeps_its_place)
{
    queue *q = queue_new(10, MEMORY);
    offer(q, "a1", 0, 1, false);
    offer(q, "a2", 0, 1, false);
    const queue_turn t = take(q, false, "a1");
    queue_end_turn(q, &t, true);
    job_release(t.job);
    finish(q, take(q, false, "a1"));
    queue_free(q);
}
END_TEST

static job *booked_solve(queue *q)
{
    job *j = job_new(&(job_record){.owner = "a"}, false, 1);
    j->share = 1;
    j->small = true;
    ck_assert(queue_book(q, j, false, &(fault){0}));
    return j;
}

START_TEST(a_worker_whose_turn_is_borrowed_takes_no_job)
{
    queue *q = queue_new(10, MEMORY);
    job *first = booked_solve(q), *second = booked_solve(q);
    queue_turn borrowed, refused;
    ck_assert(!queue_borrow(q, first, &refused));
    pthread_t worker;
    pthread_create(&worker, NULL, take_one, q);
    while (!queue_borrow(q, first, &borrowed))
        usleep(1000);
    ck_assert(!queue_borrow(q, second, &refused));
    queue_push(q, second);
    usleep(20000);
    ck_assert_int_eq(queue_measure(q).running, 1);

    finish(q, borrowed);
    void *taken = NULL;
    pthread_join(worker, &taken);
    ck_assert_ptr_eq(taken, second);
    job_release(taken);
    job_release(first);
    job_release(second);
    queue_free(q);
}
END_TEST

int main(void)
{
    return RUN_TESTS({priority_orders_an_owners_jobs_but_owners_take_turns, 1},
                     {an_owner_with_a_long_job_running_waits_for_one_with_none, 1},
                     {one_owner_cannot_fill_the_queue_for_others_nor_for_small_solves, 1},
                     {a_job_waits_for_its_share_and_is_not_overtaken, 1},
                     {a_job_sent_back_keeps_its_place, 1}, {a_worker_whose_turn_is_borrowed_takes_no_job, 1});
}
