#include "jobs/record.h"

#include <string.h>

#include "runtime/clock.h"

static const char *const STATE_NAMES[JOB_STATE_COUNT] = {"queued", "running", "done", "cancelled", "failed"};

const char *job_state_name(job_state state)
{
    return STATE_NAMES[state];
}

job_state job_state_named(const char *name)
{
    job_state state = JOB_QUEUED;
    while (state < JOB_STATE_COUNT && strcmp(STATE_NAMES[state], name) != 0)
        state++;
    return state;
}

static json_t *text_or_null(const char *text)
{
    return wire_string(*text ? text : NULL);
}

json_t *job_record_json(const job_record *r)
{
    // clang-format off
    return json_pack("{s:s,s:s,s:o,s:i,s:i,s:o,s:o,s:o,s:o,s:o}",
                     "job", r->id,
                     "state", job_state_name(r->state),
                     "label", text_or_null(r->label),
                     "priority", r->priority,
                     "attempts", r->attempts,
                     "submitted", clock_json(r->submitted),
                     "started", clock_json(r->started),
                     "finished", clock_json(r->finished),
                     "status", text_or_null(r->status),
                     "objective", *r->status ? wire_number(r->objective) : json_null());
    // clang-format on
}
