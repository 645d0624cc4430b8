/* A dead daemon's job usually waits for a worker with room to be handed its ticket. Two kinds should not: a
 * `solve` call that was shared, which has no ticket, and a job that has been cancelled. */
#include "cluster/node.h"

bool orphan_may_be(const sheet *s)
{
    return s->record.state == JOB_RUNNING && (s->place == 0 || s->cancel);
}

static bool write_end(sheet *s, void *user)
{
    (void)user;
    if (!orphan_may_be(s))
        return false;
    fault cause;
    fault_set(&cause, FAULT_BUSY, "the daemon that ran this solve has gone");
    sheet_end(s, s->cancel ? JOB_CANCELLED : JOB_FAILED, s->cancel ? NULL : &cause);
    return true;
}

bool orphan_end(node *n, sheet *s, fault *f)
{
    const store_answer made = relay_may_hold(n, s) ? STORE_NO : sheet_amend(&n->bus, s, write_end, NULL, f);
    if (made == STORE_YES)
        stream_delete(&n->bus, STREAM_LINE, s->place, &(fault){0});
    return made != STORE_FAILED;
}
