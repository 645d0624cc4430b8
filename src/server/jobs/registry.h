/* The jobs in memory, by id: all that have not ended, and a bounded cache of those that have. */
#ifndef OPTIMD_JOBS_REGISTRY_H
#define OPTIMD_JOBS_REGISTRY_H

#include "jobs/job.h"

typedef struct registry registry;

registry *registry_new(size_t cache_jobs, size_t cache_bytes);
void registry_free(registry *r);

/* Holds the job until it is removed, or retired and then pushed out. False if memory runs out. */
bool registry_add(registry *r, job *j);

/* Moves a job that has ended to the cache. The newest stays, however large. */
void registry_retire(registry *r, job *j);

void registry_remove(registry *r, job *j);

/* Drops the cached jobs that ended before this calendar time. */
void registry_expire(registry *r, double calendar);

/* A new hold on the job, or NULL. */
job *registry_find(registry *r, const char *id);

/* To cache a job read from the store, pass the count of removals from before the reading: a job deleted
 * meanwhile must not come back. */
uint64_t registry_removals(registry *r);
void registry_cache(registry *r, job *j, uint64_t removals_before);

/* Visits each job that is not retired. `visit` must not call the registry. */
void registry_each_live(registry *r, void (*visit)(job *j));

#endif
