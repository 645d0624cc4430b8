#include <signal.h>
#include <stdatomic.h>

#include "cli/commands.h"
#include "runtime/clock.h"
#include "runtime/machine.h"

static atomic_bool interrupted;

static void on_interrupt(int signal_number)
{
    (void)signal_number;
    interrupted = true;
}

bool was_interrupted(void)
{
    return interrupted;
}

static bool is_cancelled(void *user)
{
    (void)user;
    return interrupted;
}

bool solve_here(local_solve *s, optim_error *error)
{
    wire_options read;
    if (!wire_read_options(s->options, s->problem, NULL, &read, error))
        return false;
    read.solve.memory_limit = machine_memory();
    read.solve.on_progress = s->on_progress;
    read.solve.cancelled = is_cancelled;
    read.solve.user = s->user;

    /* A second interrupt ends the program at once. */
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART},
              NULL);
    const wire_receipt receipt = {.read = s->seconds_reading,
                                  .received = clock_steady() - s->seconds_reading};
    optim_pool *pool = optim_pool_new(machine_processors());
    optim_result *result = optim_pool_solve(pool, wire_problem_core(s->problem), &read.solve, error);
    optim_pool_free(pool);
    if (result) {
        s->status = optim_status_name(result->status);
        wire_write_result(&s->result, s->problem, &read, result, &receipt);
        optim_result_free(result);
    }
    wire_options_free(&read);
    if (!s->result.failed)
        return s->status != NULL;
    buffer_free(&s->result);
    return wire_fail_memory(error);
}

json_t *take_result(local_solve *s, optim_error *error)
{
    json_t *result = wire_parse(s->result.bytes, s->result.size, NULL, error);
    buffer_free(&s->result);
    return result;
}
