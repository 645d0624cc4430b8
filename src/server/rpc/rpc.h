/* One request's calls, from its body to the last byte of its answer. It all runs on the caller's thread,
 * which may wait as long as a solve takes. Nothing here knows of the HTTP library. */
#ifndef OPTIMD_RPC_RPC_H
#define OPTIMD_RPC_RPC_H

#include "jobs/jobs.h"
#include "rpc/output.h"

typedef enum { RPC_WHOLE, RPC_NDJSON, RPC_EVENT_STREAM } rpc_framing;

typedef struct {
    jobs *jobs;
    const settings *settings;
    char owner[JOB_OWNER_SIZE];
    int socket; /* watched for a hang-up */
    rpc_framing framing;
} rpc_client;

typedef struct rpc_exchange rpc_exchange;

/* Each of these starts the work and returns NULL only if memory runs out. `client` must outlive the
 * exchange; the other arguments need not. */

/* A JSON-RPC request or batch. The body is freed as soon as it is parsed. */
rpc_exchange *rpc_begin(const rpc_client *client, buffer *body);

/* These answer without the envelope: with the Result, or the Job, or else {"error": ...}. */
rpc_exchange *rpc_begin_solve(const rpc_client *client, const buffer *body, json_t *options);
rpc_exchange *rpc_begin_watch(const rpc_client *client, const char *id, int64_t after);

/* Whether there is a job whose progress to send before the answer. */
bool rpc_streams(const rpc_exchange *x);

typedef enum { RPC_MORE, RPC_FINISHED, RPC_ABANDONED } rpc_step;

/* Waits until it has added to `out`: progress, or the answer. RPC_ABANDONED: the client has gone. */
rpc_step rpc_advance(rpc_exchange *x, output *out);

/* Once finished: the code of an error that it answered with, FAULT_BUSY before any other; or 0. */
int rpc_error_code(const rpc_exchange *x);

/* Cancels any `solve` that is still under way. Takes NULL. */
void rpc_end(rpc_exchange *x);

/* The body for a request that is refused before its calls are read. */
void rpc_write_refusal(const fault *f, bool with_envelope, buffer *out);

#endif
