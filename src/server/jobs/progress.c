#include "jobs/progress.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "wire/wire.h"

enum { PHASE_SIZE = 32, FIRST_CAPACITY = 16, NOTIFICATION_BYTES = 320 };

/* The stores hold an array of these, so the layout must not change. */
typedef struct {
    int64_t seq, iteration;
    double objective, dual_objective, primal, dual, gap, step, elapsed;
    char phase[PHASE_SIZE];
} packed_event;
_Static_assert(sizeof(packed_event) == 104, "the stored form of an event has changed");

struct progress_event {
    packed_event facts;
    char *notification;
};

static progress_event *event_at(const progress_log *log, int64_t seq)
{
    return &log->events[(seq - 1) % log->capacity];
}

static void grow(progress_log *log)
{
    progress_log grown = *log;
    grown.capacity = MIN(log->most, MAX(FIRST_CAPACITY, 2 * log->capacity));
    if (!(grown.events = calloc((size_t)grown.capacity, sizeof *grown.events)))
        return;
    for (int64_t seq = log->last - log->count + 1; seq <= log->last; seq++)
        *event_at(&grown, seq) = *event_at(log, seq);
    free(log->events);
    *log = grown;
}

static void append(progress_log *log, const packed_event *facts)
{
    if (log->count == log->capacity && log->capacity < log->most)
        grow(log);
    if (log->capacity == 0)
        return;
    log->last = facts->seq;
    log->count = MIN(log->count + 1, log->capacity);
    progress_event *event = event_at(log, log->last);
    free(event->notification);
    *event = (progress_event){.facts = *facts};
}

void progress_add(progress_log *log, const optim_progress *p)
{
    packed_event facts = {log->last + 1, p->iteration, p->objective, p->dual_objective, p->primal,
                          p->dual,       p->gap,       p->step,      p->elapsed};
    memcpy(facts.phase, p->phase, strnlen(p->phase, PHASE_SIZE - 1));
    append(log, &facts);
}

static char *write_notification(const char *job, const packed_event *e)
{
    const optim_progress progress = {e->phase, e->iteration, e->objective, e->dual_objective, e->primal,
                                     e->dual,  e->gap,       e->step,      e->elapsed};
    buffer text = {0};
    wire_write_progress(&text, job, e->seq, &progress);
    if (text.failed)
        buffer_free(&text);
    return text.bytes;
}

const char *progress_next(progress_log *log, const char *job, int64_t *seq)
{
    if (*seq >= log->last || log->count == 0)
        return NULL;
    *seq = MAX(*seq, log->last - log->count) + 1;
    progress_event *event = event_at(log, *seq);
    if (!event->notification)
        event->notification = write_notification(job, &event->facts);
    return event->notification;
}

int64_t progress_pack(const progress_log *log, int64_t after, int64_t most, buffer *out)
{
    for (int64_t count = 0; count < most && log->count > 0 && after < log->last; count++) {
        after = MAX(after, log->last - log->count) + 1;
        buffer_add(out, &event_at(log, after)->facts, sizeof(packed_event));
    }
    return after;
}

void progress_unpack(progress_log *log, const void *packed, size_t size)
{
    for (size_t at = 0; at + sizeof(packed_event) <= size; at += sizeof(packed_event)) {
        packed_event facts;
        memcpy(&facts, (const char *)packed + at, sizeof facts);
        facts.phase[PHASE_SIZE - 1] = '\0';
        if (facts.seq <= log->last)
            continue;
        if (facts.seq - 1 > log->last)
            progress_free(log);
        append(log, &facts);
    }
}

size_t progress_bytes(const progress_log *log)
{
    return (size_t)log->capacity * sizeof(progress_event) + (size_t)log->count * NOTIFICATION_BYTES;
}

void progress_free(progress_log *log)
{
    for (int64_t k = 0; k < log->capacity; k++)
        free(log->events[k].notification);
    free(log->events);
    *log = (progress_log){.most = log->most};
}
