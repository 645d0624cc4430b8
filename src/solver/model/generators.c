/* The loops of a formula: `body for i in range(n) if condition`. */
#include "model/expand.h"

/* What the steps may leave behind before it is cleared. Small enough to stay in the cache. */
static const size_t BATCH_BYTES = 96 << 10;

typedef struct {
    const visitor *visitor;
    const syntax *body;
    arena *lasting;
    arena batch;
    size_t used_before;
} loop;

/* What a clause runs over. A range is never made, so its length costs nothing until it is run. */
typedef struct {
    operand over;
    progression range;
} sequence;

static bool read_sequence(expander *e, const syntax *s, sequence *out)
{
    *out = (sequence){0};
    e->g->at = s;
    if (s->kind == SYNTAX_CALL && function_is(s->function, "range")) {
        invocation c;
        return expand_arguments(e, s, &c) && range_of(&c, &out->range);
    }
    int length = 0;
    const bool read = expand_operand(e, s, &out->over) && operand_length(e->g, &out->over, &length);
    out->range.count = length;
    return read;
}

static bool bind(expander *e, const syntax *clause, const sequence *from, int k)
{
    graph *g = e->g;
    const syntax *variable = clause->child->next;
    operand item = operand_of((array){0});
    int length = 1;
    g->at = clause;
    if (!(from->over.kind == OPERAND_NONE
              ? array_scalar(g, form_constant(from->range.start + k * from->range.step), &item.array)
              : operand_item(g, &from->over, k, &item)))
        return false;
    if (!variable->next) {
        e->bound[variable->index] = item;
        return true;
    }
    if (!operand_length(g, &item, &length) || length != clause->count - 1)
        return graph_fail(g, "an item has %d parts, and there are %d names for them", length,
                          clause->count - 1);
    for (int part = 0; variable; variable = variable->next)
        if (!operand_item(g, &item, part++, &e->bound[variable->index]))
            return false;
    return true;
}

static bool flush(expander *e, loop *l)
{
    const bool saved = l->visitor->flush(e, l->lasting, l->visitor->state);
    arena_free(&l->batch);
    l->used_before = e->g->ctx->budget.used;
    return saved;
}

static bool has_loop(const syntax *clause)
{
    while (clause && clause->kind != SYNTAX_FOR)
        clause = clause->next;
    return clause;
}

static bool run_clauses(expander *e, loop *l, const syntax *clause);

/* What an inner loop still needs must outlive a flush: the items of the outer ones, and what it runs over. */
static bool run_loop(expander *e, loop *l, const syntax *clause)
{
    graph *g = e->g;
    arena *steps_arena = g->scratch;
    sequence from;
    g->scratch = l->lasting;
    bool going = read_sequence(e, clause->child, &from);
    const double outer_steps = e->steps;
    if (going && (e->steps *= from.range.count) > MOST_LOOP_STEPS)
        going =
            syntax_fail(g->ctx->error, clause->child, OPTIM_OVER_LIMIT,
                        "the loop would take %.3g steps, and the limit is %.0e", e->steps, MOST_LOOP_STEPS);
    for (int k = 0; going && k < from.range.count; k++) {
        g->scratch = has_loop(clause->next) ? l->lasting : steps_arena;
        going = bind(e, clause, &from, k);
        g->scratch = steps_arena;
        going = going && run_clauses(e, l, clause->next) && graph_tick(g, 1);
        if (going && l->visitor->flush && g->ctx->budget.used > l->used_before + BATCH_BYTES)
            going = flush(e, l);
    }
    g->scratch = steps_arena;
    e->steps = outer_steps;
    return going;
}

static bool run_clauses(expander *e, loop *l, const syntax *clause)
{
    e->g->at = clause ? clause : l->body;
    if (!clause)
        return l->visitor->visit(e, l->body, l->visitor->state);
    if (clause->kind == SYNTAX_FOR)
        return run_loop(e, l, clause);
    bool holds = false;
    return expand_condition(e, clause, &holds) && (!holds || run_clauses(e, l, clause->next));
}

bool expand_generator(expander *e, const syntax *s, const visitor *v)
{
    graph *g = e->g;
    const syntax *outer = g->at;
    loop l = {v, s->child, g->scratch, context_arena(g->ctx), g->ctx->budget.used};
    if (v->flush)
        g->scratch = &l.batch;
    const bool done = run_clauses(e, &l, s->child->next) && (!v->flush || flush(e, &l));
    arena_free(&l.batch);
    g->scratch = l.lasting;
    g->at = outer;
    return done;
}

static bool keep_item(expander *e, const syntax *body, void *state)
{
    operand_list *items = state;
    operand item;
    return expand_operand(e, body, &item) && LIST_PUSH(e->g->scratch, *items, item);
}

bool expand_items(expander *e, const syntax *s, operand *out)
{
    operand_list items = {0};
    const bool done = expand_generator(e, s, &(visitor){keep_item, NULL, &items});
    *out = operand_of_list(items.items, items.count);
    return done;
}

/* A sum is taken a batch at a time. Subtotals are merged like the digits of a binary counter, so that memory
 * follows the size of the result and not the number of steps. */
enum { MOST_LEVELS = 32 };

typedef struct {
    LIST(array) batch;
    array subtotals[MOST_LEVELS + 1];
    arena homes[MOST_LEVELS];
    int count;
    unsigned batches;
} running_sum;

static bool add_item(expander *e, const syntax *body, void *state)
{
    running_sum *sum = state;
    array item;
    return expand_array(e, body, &item) && LIST_PUSH(e->g->scratch, sum->batch, item);
}

static bool add_batch(expander *e, arena *lasting, void *state)
{
    (void)lasting;
    graph *g = e->g;
    running_sum *sum = state;
    if (!sum->batch.count)
        return true;
    array *newest = &sum->subtotals[sum->count];
    if (!array_sum(g, sum->batch.items, NULL, (int)sum->batch.count, newest))
        return false;
    memset(&sum->batch, 0, sizeof sum->batch);
    int merged = 0;
    for (unsigned bits = sum->batches++; bits & 1; bits >>= 1)
        merged++;
    array total = *newest;
    arena *batch = g->scratch, home = context_arena(g->ctx);
    bool saved = !merged || array_sum(g, newest - merged, NULL, merged + 1, &total);
    g->scratch = &home;
    saved = saved && array_copy(g, &total, &total);
    g->scratch = batch;
    for (; merged > 0; merged--)
        arena_free(&sum->homes[--sum->count]);
    sum->homes[sum->count] = home;
    sum->subtotals[sum->count++] = total;
    return saved;
}

bool expand_sum(expander *e, const syntax *s, array *out)
{
    running_sum *sum = ARENA_NEW(e->g->scratch, running_sum, 1);
    if (!sum)
        return false;
    const bool done = expand_generator(e, s, &(visitor){add_item, add_batch, sum}) &&
                      array_sum(e->g, sum->subtotals, NULL, sum->count, out) && array_copy(e->g, out, out);
    while (sum->count > 0)
        arena_free(&sum->homes[--sum->count]);
    return done;
}
