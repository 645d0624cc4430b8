/* One call of a request, and the methods that start it. */
#ifndef OPTIMD_RPC_CALL_H
#define OPTIMD_RPC_CALL_H

#include "rpc/rpc.h"

/* A method leaves either a `value` or a `job` to wait for. */
typedef struct {
    json_t *id; /* NULL for a notification */
    int error;  /* if not 0, `value` is the error object */
    buffer value;

    job *job;
    bool is_solve;   /* the answer is the job's Result, not the Job, and the job ends with the request */
    int64_t seq;     /* of the last progress sent; or JOB_END_ONLY */
    double deadline; /* by the steady clock; 0 for no waiting */
} rpc_call;

typedef struct {
    const rpc_client *client;
    reading *reading;
    rpc_call *call;
    fault *fault;
    bool in_batch;
} rpc_context;

/* `params` is an object, a list or NULL. */
bool rpc_dispatch(const rpc_context *c, const char *method, json_t *params);

bool rpc_start_solve(const rpc_context *c, const job_source *source);
bool rpc_start_watch(const rpc_context *c, const char *id, int64_t after);

bool rpc_client_is_gone(const rpc_client *client);

/* Adds the call's response, or without the envelope its result or {"error": ...}. */
void rpc_write_response(rpc_call *call, bool with_envelope, output *out);

/* Makes the fault the call's answer. */
void rpc_refuse(rpc_call *call, const fault *f);

#endif
