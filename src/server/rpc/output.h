/* The bytes of a reply. A large outcome is not copied in but read from its job, so a thousand clients that
 * wait for one Result cost no more memory than one. */
#ifndef OPTIMD_RPC_OUTPUT_H
#define OPTIMD_RPC_OUTPUT_H

#include "jobs/job.h"

/* A zeroed one is empty. */
typedef struct {
    buffer text;
    buffer splices; /* an array: where in the text each outcome goes */
    size_t spliced_size;
    size_t text_read, splices_read, outcome_read;
} output;

/* The job must have ended. */
void output_add_outcome(output *out, job *j);

bool output_failed(const output *out);

/* Of the bytes not yet read. */
size_t output_size(const output *out);

/* Returns how many bytes it moved to `into`. */
size_t output_read(output *out, char *into, size_t room);

void output_free(output *out);

#endif
