/* The text of answers. */
#include "common/json_text.h"
#include "common/metrics.h"
#include "rpc/call.h"

#define ENVELOPE "{\"jsonrpc\":\"2.0\",\"id\":"

void rpc_refuse(rpc_call *call, const fault *f)
{
    buffer_free(&call->value);
    call->error = fault_code(f);
    buffer_add_json(&call->value, fault_json(f));
}

void rpc_write_refusal(const fault *f, bool with_envelope, buffer *out)
{
    metrics_count_fault(fault_code(f));
    buffer_add_text(out, with_envelope ? ENVELOPE "null,\"error\":" : "{\"error\":");
    buffer_add_json(out, fault_json(f));
    buffer_add_text(out, "}\n");
}

/* A failed job has no outcome only if there was no memory to write it. */
static void write_failure(job *j, output *out)
{
    if (j->outcome.size > 0) {
        output_add_outcome(out, j);
        return;
    }
    fault f;
    fault_no_memory(&f);
    buffer_add_json(&out->text, fault_json(&f));
}

static void write_job(job *j, const job_record *record, output *out)
{
    buffer_add_json(&out->text, job_record_json(record));
    if (out->text.failed)
        return;
    out->text.size--; /* reopens the object */
    buffer_add_text(&out->text, ",\"result\":");
    if (record->state == JOB_FAILED) {
        buffer_add_text(&out->text, "null,\"error\":");
        write_failure(j, out);
    } else if (job_state_is_final(record->state) && j->outcome.size > 0) {
        output_add_outcome(out, j);
    } else {
        buffer_add_text(&out->text, "null");
    }
    buffer_add_text(&out->text, "}");
}

/* A `solve` whose job has no Result answers with an error. */
static void settle_solve(rpc_call *call, const job_record *record)
{
    fault f;
    if (record->state == JOB_FAILED) {
        call->error = call->job->failure ? call->job->failure : FAULT_INTERNAL;
    } else if (!*record->status) {
        fault_set(&f, FAULT_BUSY, "the solve was cancelled while it waited for a worker");
        rpc_refuse(call, &f);
    }
}

void rpc_write_response(rpc_call *call, bool with_envelope, output *out)
{
    const job_record record = call->job ? job_snapshot(call->job) : (job_record){0};
    if (call->is_solve)
        settle_solve(call, &record);
    if (call->error)
        metrics_count_fault(call->error);

    if (with_envelope) {
        buffer_add_text(&out->text, ENVELOPE);
        buffer_add_json(&out->text, json_incref(call->id));
        buffer_add_text(&out->text, call->error ? ",\"error\":" : ",\"result\":");
    } else if (call->error) {
        buffer_add_text(&out->text, "{\"error\":");
    }

    out->text.failed |= call->value.failed;
    if (call->value.size > 0 || !call->job)
        buffer_add(&out->text, call->value.bytes, call->value.size);
    else if (!call->is_solve)
        write_job(call->job, &record, out);
    else if (call->error)
        write_failure(call->job, out);
    else
        output_add_outcome(out, call->job);

    if (with_envelope || call->error)
        buffer_add_text(&out->text, "}");
}
