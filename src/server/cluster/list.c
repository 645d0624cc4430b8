/* job.list. A stream can be read only forwards, so an owner's list is read in windows, each before the last.
 * Jobs that wait or run are found from the line, however long the list of those that have ended. */
#include <stdlib.h>
#include <sys/param.h>

#include "cluster/node.h"
#include "runtime/clock.h"

/* After this long, a page ends with what it has, and its cursor goes on from there. */
static const double PAGE_SECONDS = 2;

/* A window may hold this many times the entries of a page. */
enum { WINDOW_PAGES = 2, FEWEST_ENTRIES = 16 };

typedef struct {
    node *node;
    store_query *query;
    store_visitor visit;
    void *user;
    fault *fault;
    char owner[TAG_SIZE], entries[LINE_KEY_SIZE];

    uint64_t before; /* every entry from this one on has been dealt with */
    int count;
    bool full;
    double deadline;
    buffer places; /* to look at next */
} page;

static size_t count_places(const page *p)
{
    return p->places.size / sizeof(place);
}

static bool keep(page *p, const place *found)
{
    buffer_add(&p->places, found, sizeof *found);
    return !p->places.failed || fault_no_memory(p->fault);
}

static int newest_first(const void *a, const void *b)
{
    const uint64_t x = ((const place *)a)->entry, y = ((const place *)b)->entry;
    return (x < y) - (x > y);
}

static bool show(page *p, const place *found)
{
    sheet s = {0};
    fault f = {0};
    const store_answer read = sheet_read(&p->node->bus, found->id, &s, &f);
    const bool wanted = read == STORE_YES && s.entry == found->entry &&
                        sheet_is_visible(&s, p->node->settings) &&
                        (p->query->state == JOB_STATE_COUNT || p->query->state == s.record.state);
    p->full = wanted && p->count == p->query->limit;
    bool good = f.code != FAULT_BUSY; /* one record that cannot be read does not hide the rest */
    if (wanted && !p->full) {
        p->count++;
        good = p->visit(p->user, &s.record) || fault_no_memory(&f);
    }
    if (!good)
        *p->fault = f;
    sheet_free(&s);
    return good;
}

static bool show_places(page *p)
{
    place *places = (place *)p->places.bytes;
    if (places)
        qsort(places, count_places(p), sizeof *places, newest_first);
    for (size_t k = 0; places && k < count_places(p) && !p->full; k++) {
        if (places[k].entry == 0 || places[k].entry >= p->before)
            continue;
        if (!show(p, &places[k]))
            return false;
        if (!p->full)
            p->before = places[k].entry;
    }
    return true;
}

static bool read_line(page *p, bool running, size_t most)
{
    char lanes[LANE_SIZE];
    snprintf(lanes, sizeof lanes, "%s.*", p->owner);
    bus *b = &p->node->bus;
    store_answer more = STORE_YES;
    for (place found = {0}; count_places(p) < most && more == STORE_YES;) {
        more = running ? line_next(b, &found, p->fault, RUNNING_FOR, p->owner)
                       : line_next(b, &found, p->fault, WAITING_IN, lanes);
        if (more == STORE_YES && !keep(p, &found))
            return false;
    }
    return more != STORE_FAILED;
}

/* A job that has only just started may still be at the head of those that wait. */
static bool list_unfinished(page *p)
{
    return read_line(p, false, p->query->state == JOB_RUNNING ? FEWEST_ENTRIES : SIZE_MAX) &&
           read_line(p, true, SIZE_MAX) && show_places(p);
}

static store_answer next_entry(const page *p, place *found)
{
    stored message = {0};
    const store_answer more =
        stream_next(&p->node->bus, STREAM_LIST, p->entries, found->seq, &message, p->fault);
    if (more == STORE_YES) {
        *found = line_read_place(&message);
        found->entry = found->seq;
    }
    buffer_free(&message.data);
    return more;
}

/* The entries after `after`. STORE_NO if there are too many. */
static store_answer read_window(page *p, uint64_t after, size_t most)
{
    p->places.size = 0;
    for (place found = {.seq = after}; found.seq + 1 < p->before;) {
        const store_answer more = next_entry(p, &found);
        if (more != STORE_YES || found.seq >= p->before)
            return more == STORE_FAILED ? STORE_FAILED : STORE_YES;
        if (count_places(p) == most)
            return STORE_NO;
        if (!keep(p, &found))
            return STORE_FAILED;
    }
    return STORE_YES;
}

static bool list_from(page *p, uint64_t first)
{
    const size_t usual = MAX(FEWEST_ENTRIES, (size_t)p->query->limit + 1);
    for (uint64_t width = usual; p->before > first && !p->full;) {
        const uint64_t after = p->before - 1 - MIN(width, p->before - first);
        const store_answer read = read_window(p, after, WINDOW_PAGES * usual);
        if (read == STORE_NO) {
            width = (p->before - after) / 2;
            continue;
        }
        if (read == STORE_FAILED || !show_places(p))
            return false;
        if (!p->full)
            p->before = after + 1;
        if (count_places(p) < usual / 2)
            width *= 2;
        p->full |= p->before > first && clock_steady() > p->deadline;
    }
    return true;
}

static bool list_all(page *p)
{
    snprintf(p->entries, sizeof p->entries, "%s.*", p->owner);
    place first = {0};
    stored last = {0};
    store_answer found = next_entry(p, &first);
    if (found == STORE_YES)
        found = stream_last(&p->node->bus, STREAM_LIST, p->entries, &last, p->fault);
    buffer_free(&last.data);
    p->before = MIN(p->before, last.seq + 1);
    return found == STORE_NO || (found == STORE_YES && list_from(p, first.seq));
}

bool list_jobs(store *s, store_query *query, store_visitor visit, void *user, fault *f)
{
    page p = {(node *)s,
              query,
              visit,
              user,
              f,
              .before = query->cursor ? (uint64_t)query->cursor : UINT64_MAX,
              .deadline = clock_steady() + PAGE_SECONDS};
    node_tag_owner(query->owner, p.owner);
    const bool unfinished = query->state == JOB_QUEUED || query->state == JOB_RUNNING;
    const bool listed = node_is_usable(p.node, f) && (unfinished ? list_unfinished(&p) : list_all(&p));
    query->cursor = p.full ? (int64_t)p.before : 0;
    buffer_free(&p.places);
    return listed;
}
