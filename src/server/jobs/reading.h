/* Reading what a request holds, in bounded memory.
 *
 * Any number of requests may be read at once under narrow limits. One that passes them waits for one of a few
 * places, and is read again under the limits of the settings. So small requests never wait for large ones,
 * and a crowd of large ones cannot add up. */
#ifndef OPTIMD_JOBS_READING_H
#define OPTIMD_JOBS_READING_H

#include "jobs/job.h"

typedef struct jobs jobs;

typedef struct {
    jobs *service;
    const char *owner;
    int64_t charged; /* for the body, which is soon freed */
    double began;
    wire_limits limits;
    bool wide;
} reading;

/* A problem object or else the bytes of a body, with its options, which may be NULL. */
typedef struct {
    json_t *problem, *options;
    const buffer *bytes;
} job_source;

reading reading_begin(jobs *service, const char *owner, size_t body_size);
void reading_end(reading *r);

/* If the fault came from the narrow limits, clears it and widens them: the caller should try again. */
bool reading_widen(reading *r, fault *f);

json_t *reading_parse(reading *r, const buffer *body, fault *f);

/* Unless `borrowed` is NULL, whatever is taken from earlier jobs is copied to that object. A source with
 * these beside it is a document that can be read when those jobs are gone. */
wire_problem *reading_problem(reading *r, const job_source *source, json_t *borrowed, fault *f);
bool reading_options(reading *r, const job_source *source, job *j, json_t *borrowed, fault *f);

/* A document is what a store keeps of a request. Begin one, pass it above as `borrowed`, and write it, which
 * takes it over. */
json_t *reading_begin_document(const job_source *source);
bool reading_write_document(json_t *document, const job_source *source, buffer *out, fault *f);

/* Gives a durable job its problem and options from the store. */
bool reading_load_job(jobs *service, job *j, fault *f);

#endif
