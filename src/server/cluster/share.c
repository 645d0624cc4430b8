/* A `solve` call on a daemon with workers touches nothing but that daemon's memory. Yet behind a balancer,
 * the next call about it goes elsewhere. So its id begins with its daemon's name, and when asked, that daemon
 * gives it a record for a while and treats it as one of its runs. */
#include <math.h>

#include "cluster/run.h"
#include "runtime/clock.h"

static const double SHARING_SECONDS = 30, FIRST_NAP_SECONDS = 0.001, LONGEST_NAP_SECONDS = 0.1;

static void name_origin(const char *id, char origin[NODE_SIZE])
{
    snprintf(origin, NODE_SIZE, "%.*s", NODE_SIZE - 1, id);
}

/* ---- The daemon that is asked ---- */

bool share_begin(node *n, const char *id, const char *owner_tag)
{
    job *j = registry_find(n->store.service->registry, id);
    char tag[TAG_SIZE] = "";
    if (j)
        node_tag_owner(j->record.owner, tag);
    /* One that was forwarded has a record of its own until it ends. */
    bool shared =
        j && strcmp(tag, owner_tag) == 0 && (!j->followed || job_state_is_final(job_snapshot(j).state));
    pthread_mutex_lock(&n->runs.lock);
    shared = shared && !n->interrupted;
    if (shared && !run_find(n, id)) {
        run *r = run_add(n, j, 1);
        if ((shared = r != NULL))
            run_make_due(n, r);
    }
    if (shared)
        j->shared = true;
    pthread_mutex_unlock(&n->runs.lock);
    job_release(j);
    return shared;
}

/* A model has no matrix form, and so no document. */
static bool store_problem(node *n, run *r, fault *f)
{
    wire_problem *problem = job_problem(r->job);
    const bool has_form = problem && optim_problem_data(wire_problem_core(problem));
    const job_source source = {.problem = has_form ? wire_problem_json(problem) : NULL};
    buffer document = {0};
    const bool stored_it =
        !has_form || ((source.problem || fault_no_memory(f)) &&
                      reading_write_document(reading_begin_document(&source), &source, &document, f) &&
                      part_store(&n->bus, r->job->record.id, 0, &document, node_patience(n),
                                 &r->sheet.parts[PART_DOCUMENT], f));
    buffer_free(&document);
    json_decref(source.problem);
    wire_problem_release(problem);
    return stored_it;
}

bool share_record(node *n, run *r, fault *f)
{
    sheet *s = &r->sheet;
    sheet_free(s);
    *s = (sheet){.record = job_snapshot(r->job), .run = r->number};
    s->record.state = JOB_RUNNING;
    memcpy(s->node, n->name, NODE_SIZE);
    node_tag_owner(s->record.owner, s->owner);
    if (!store_problem(n, r, f) || (r->ended && !run_store_parts(n, r, f)))
        return false;
    if (r->ended)
        run_fill_in(r, s);
    r->recorded = sheet_create(&n->bus, s, f) != STORE_FAILED;
    return r->recorded;
}

/* ---- The daemon that asks ---- */

store_answer share_fetch(node *n, const char *owner_tag, const char *id, sheet *s, fault *f)
{
    char origin[NODE_SIZE];
    name_origin(id, origin);
    if (!layout_is_name(id, JOB_ID_SIZE) || !relay_ask(n, origin, ASK_SHARE, id, owner_tag))
        return STORE_NO;
    const double deadline = clock_steady() + SHARING_SECONDS;
    double nap = FIRST_NAP_SECONDS;
    store_answer found = STORE_NO;
    while ((found = sheet_read(&n->bus, id, s, f)) == STORE_NO && clock_steady() < deadline &&
           !n->interrupted) {
        node_nap(n, nap);
        nap = fmin(2 * nap, LONGEST_NAP_SECONDS);
    }
    if (found != STORE_NO)
        return found;
    fault_set(f, FAULT_BUSY, "the daemon that has job %s has not yet passed it on; try again soon", id);
    return STORE_FAILED;
}

void share_forget(node *n, const char *id)
{
    char origin[NODE_SIZE];
    name_origin(id, origin);
    relay_ask(n, origin, ASK_FORGET, id, "");
}
