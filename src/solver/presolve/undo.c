#include "presolve/undo.h"

#include "linalg/vector.h"

void undo_push(undo_stack *u, undo_function *undo, const void *record, size_t size)
{
    const size_t words = (size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
    if (LIST_RESERVE(u->arena, u->records, words) &&
        LIST_PUSH(u->arena, u->steps, (undo_step){undo, u->records.count})) {
        memcpy(u->records.items + u->records.count, record, size);
        u->records.count += words;
    }
}

saved_line undo_save(undo_stack *u, line l)
{
    if (l.length == 0 || !LIST_RESERVE(u->arena, u->entries, l.length))
        return (saved_line){0};
    const saved_line saved = {u->entries.count, l.length};
    memcpy(u->entries.items + saved.first, l.at, (size_t)l.length * sizeof *l.at);
    u->entries.count += (size_t)l.length;
    return saved;
}

double undo_dot(const undo_stack *u, saved_line saved, const double *x)
{
    double sum = 0.0;
    for (size_t k = saved.first; k < saved.first + (size_t)saved.length; k++)
        sum += u->entries.items[k].val * x[u->entries.items[k].index];
    return sum;
}

void undo_all(undo_stack *u)
{
    for (size_t k = u->steps.count; k-- > 0;)
        u->steps.items[k].undo(u, u->records.items + u->steps.items[k].record);

    const problem *p = u->original;
    if (u->v.kind == SOLUTION_FARKAS)
        vec_zero(p->n, u->v.x);
    for (int i = 0; u->v.has_basis && i < p->m; i++)
        if (u->row_place[i] != OPTIM_BASIC && p->row_lower[i] == p->row_upper[i])
            u->row_place[i] = place_priced(u->v.y[i]);
}
