#include "jobs/registry.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

struct registry {
    pthread_mutex_t lock;
    void *ids;         /* a tsearch() tree of pointers to the ids inside the jobs */
    list live, cached; /* least recently used first */
    size_t cached_bytes, most_jobs, most_bytes;
    uint64_t removals;
};

static int compare_ids(const void *a, const void *b)
{
    return strcmp(a, b);
}

static job *look_up(registry *r, const char *id)
{
    char *const *found = tfind(id, &r->ids, compare_ids);
    return found ? (job *)(*found - offsetof(job, record.id)) : NULL;
}

static bool enter(registry *r, job *j)
{
    char *const *entry = tsearch(j->record.id, &r->ids, compare_ids);
    j->registered = entry && *entry == j->record.id;
    if (j->registered)
        list_append(&r->live, &job_hold(j)->in_registry);
    return j->registered;
}

/* The job goes on `leaving`, to be released once the lock is free. */
static void strike(registry *r, job *j, list *leaving)
{
    tdelete(j->record.id, &r->ids, compare_ids);
    list_remove(j->cached_bytes ? &r->cached : &r->live, &j->in_registry);
    r->cached_bytes -= j->cached_bytes;
    j->registered = false;
    list_append(leaving, &j->in_registry);
}

static job *first_of(const list *jobs)
{
    return LIST_ITEM(jobs->first, job, in_registry);
}

static void unlock_and_release(registry *r, list *leaving)
{
    pthread_mutex_unlock(&r->lock);
    for (job *j; (j = first_of(leaving));) {
        list_remove(leaving, &j->in_registry);
        job_release(j);
    }
}

static void move_to_cache(registry *r, job *j, size_t bytes, list *leaving)
{
    list_remove(&r->live, &j->in_registry);
    list_append(&r->cached, &j->in_registry);
    j->cached_bytes = bytes;
    r->cached_bytes += bytes;
    while (r->cached.count > 1 && (r->cached.count > r->most_jobs || r->cached_bytes > r->most_bytes))
        strike(r, first_of(&r->cached), leaving);
}

registry *registry_new(size_t cache_jobs, size_t cache_bytes)
{
    registry *r = malloc(sizeof *r);
    if (r)
        *r =
            (registry){.lock = PTHREAD_MUTEX_INITIALIZER, .most_jobs = cache_jobs, .most_bytes = cache_bytes};
    return r;
}

void registry_free(registry *r)
{
    if (!r)
        return;
    list leaving = {0};
    pthread_mutex_lock(&r->lock);
    while (r->live.first || r->cached.first)
        strike(r, first_of(r->live.first ? &r->live : &r->cached), &leaving);
    unlock_and_release(r, &leaving);
    free(r);
}

bool registry_add(registry *r, job *j)
{
    pthread_mutex_lock(&r->lock);
    const bool entered = enter(r, j);
    pthread_mutex_unlock(&r->lock);
    return entered;
}

void registry_retire(registry *r, job *j)
{
    const size_t bytes = job_bytes(j);
    list leaving = {0};
    pthread_mutex_lock(&r->lock);
    if (j->registered)
        move_to_cache(r, j, bytes, &leaving);
    unlock_and_release(r, &leaving);
}

void registry_remove(registry *r, job *j)
{
    list leaving = {0};
    pthread_mutex_lock(&r->lock);
    r->removals++;
    /* What is registered may be another copy of `j`, read from the store since. */
    job *registered = look_up(r, j->record.id);
    if (registered)
        strike(r, registered, &leaving);
    unlock_and_release(r, &leaving);
}

void registry_expire(registry *r, double calendar)
{
    list leaving = {0};
    pthread_mutex_lock(&r->lock);
    for (job *j = first_of(&r->cached), *next = NULL; j; j = next) {
        next = LIST_ITEM(j->in_registry.next, job, in_registry);
        if (j->record.finished < calendar)
            strike(r, j, &leaving);
    }
    unlock_and_release(r, &leaving);
}

job *registry_find(registry *r, const char *id)
{
    pthread_mutex_lock(&r->lock);
    job *j = look_up(r, id);
    if (j)
        job_hold(j);
    if (j && j->cached_bytes) {
        list_remove(&r->cached, &j->in_registry);
        list_append(&r->cached, &j->in_registry);
    }
    pthread_mutex_unlock(&r->lock);
    return j;
}

uint64_t registry_removals(registry *r)
{
    pthread_mutex_lock(&r->lock);
    const uint64_t removals = r->removals;
    pthread_mutex_unlock(&r->lock);
    return removals;
}

void registry_cache(registry *r, job *j, uint64_t removals_before)
{
    const size_t bytes = job_bytes(j);
    list leaving = {0};
    pthread_mutex_lock(&r->lock);
    if (r->removals == removals_before && enter(r, j))
        move_to_cache(r, j, bytes, &leaving);
    unlock_and_release(r, &leaving);
}

void registry_each_live(registry *r, void (*visit)(job *j))
{
    pthread_mutex_lock(&r->lock);
    for (list_link *link = r->live.first; link; link = link->next)
        visit(LIST_ITEM(link, job, in_registry));
    pthread_mutex_unlock(&r->lock);
}
