/* Why something was refused: a JSON-RPC code, and the cause and place. */
#ifndef OPTIMD_COMMON_FAULT_H
#define OPTIMD_COMMON_FAULT_H

#include "wire/wire.h"

enum {
    FAULT_PARSE = -32700,
    FAULT_REQUEST = -32600,
    FAULT_METHOD = -32601,
    FAULT_PARAMS = -32602,
    FAULT_INTERNAL = -32603,
    FAULT_UNKNOWN_JOB = -32001,
    FAULT_BUSY = -32002,
    FAULT_OVER_LIMIT = -32003,
    FAULT_NOT_AUTHORISED = -32004,
    FAULT_UNSUPPORTED = -32005,
};

/* What a client is told to wait after FAULT_BUSY. */
enum { FAULT_RETRY_SECONDS = 1 };

/* Start from a zeroed one. Pass `&f->error` to the solver and to wire, which leave `code` at 0. */
typedef struct {
    int code;
    optim_error error;
} fault;

/* These return false, so that a failing function can end with them. */
bool fault_set(fault *f, int code, const char *format, ...) __attribute__((format(printf, 3, 4)));
bool fault_no_memory(fault *f);

/* Puts a place, such as a file and line, before the message. */
bool fault_blame(fault *f, const char *format, ...) __attribute__((format(printf, 2, 3)));

int fault_code(const fault *f);

/* The JSON-RPC error object. */
json_t *fault_json(const fault *f);

#endif
