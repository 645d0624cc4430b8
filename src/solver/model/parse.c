/* Recursive descent over Python's grammar of expressions. A run of one precedence, such as a + b - c, is one
 * node, so only brackets and the like deepen the tree. Each rule returns NULL on an error. */
#include <string.h>

#include "model/functions.h"

typedef struct {
    arena *arena;
    const name_table *names;
    const formula *formula;
    token next;
    int consumed; /* where the last token ended */
    int depth;
} parser;

static const struct {
    syntax_kind kind;
    token_kind first, last;
} CHAINS[] = {{SYNTAX_OR, TOKEN_OR, TOKEN_OR},
              {SYNTAX_AND, TOKEN_AND, TOKEN_AND},
              {SYNTAX_COMPARISON, TOKEN_AT_MOST, TOKEN_ABOVE},
              {SYNTAX_SUM, TOKEN_PLUS, TOKEN_MINUS},
              {SYNTAX_PRODUCT, TOKEN_TIMES, TOKEN_MATMUL}};
enum { COMPARISON_LEVEL = 2, CHAIN_LEVELS = sizeof CHAINS / sizeof *CHAINS };

/* Prefixes that are skipped, so that a line of a script can be pasted. */
static const char *const MODULES[] = {"np",   "numpy",  "cp",    "cvx",     "cvxpy",
                                      "math", "linalg", "scipy", "special", NULL};

static syntax *expression(parser *p);
static syntax *chain(parser *p, int level);

static void advance(parser *p)
{
    p->consumed = p->next.end;
    p->next = token_at(p->formula->text, p->consumed);
}

static bool accept(parser *p, token_kind kind)
{
    if (p->next.kind != kind)
        return false;
    advance(p);
    return true;
}

static token_kind after_next(const parser *p)
{
    return token_at(p->formula->text, p->next.end).kind;
}

static bool next_is(const parser *p, const char *word)
{
    return token_is(p->formula->text, p->next, word);
}

static syntax span_of(const parser *p, token t)
{
    return (syntax){.start = t.start, .end = t.end, .formula = p->formula};
}

static syntax *unexpected(const parser *p, const char *wanted)
{
    const syntax place = span_of(p, p->next);
    const token_kind kind = p->next.kind;
    const char *hint = "";
    if (kind == TOKEN_END)
        hint = ", but the formula ends";
    else if (kind == TOKEN_ASSIGN)
        hint = "; the comparisons are ==, <= and >=";
    else if (kind == TOKEN_NAME || kind == TOKEN_NUMBER || kind == TOKEN_OPEN)
        hint = "; a product needs * or @";
    else if (p->formula->text[p->next.start] == '\'')
        hint = "; a transpose is written .T";
    syntax_fail(p->arena->budget->error, &place, OPTIM_INVALID, "expected %s%s", wanted, hint);
    return NULL;
}

static bool expect(parser *p, token_kind kind, const char *wanted)
{
    return accept(p, kind) || unexpected(p, wanted);
}

static bool deepen(parser *p)
{
    const syntax place = span_of(p, p->next);
    return ++p->depth <= MOST_NESTING ||
           syntax_fail(p->arena->budget->error, &place, OPTIM_OVER_LIMIT,
                       "the formula is nested too deeply; the limit is %d levels", MOST_NESTING);
}

static syntax *node(parser *p, syntax_kind kind, int start)
{
    syntax *s = ARENA_NEW(p->arena, syntax, 1);
    if (s)
        *s = (syntax){.kind = kind, .start = start, .end = p->consumed, .formula = p->formula};
    return s;
}

/* Children gather in reverse, until finish() turns them round. */
static bool adopt(syntax *parent, syntax *child)
{
    if (!parent || !child)
        return false;
    child->next = parent->child;
    parent->child = child;
    parent->count++;
    return true;
}

static syntax *finish(const parser *p, syntax *s)
{
    syntax *reversed = NULL;
    for (syntax *child = s->child, *next = NULL; child; child = next) {
        next = child->next;
        child->next = reversed;
        reversed = child;
    }
    s->child = reversed;
    s->end = p->consumed;
    return s;
}

static syntax *nested(parser *p, syntax *(*rule)(parser *))
{
    syntax *s = deepen(p) ? rule(p) : NULL;
    p->depth--;
    return s;
}

static syntax *name(parser *p)
{
    const int start = p->next.start;
    return expect(p, TOKEN_NAME, "a name") ? node(p, SYNTAX_NAME, start) : NULL;
}

static syntax *disjunction(parser *p)
{
    return chain(p, 0);
}

static syntax *for_clause(parser *p)
{
    syntax *s = node(p, SYNTAX_FOR, p->next.start);
    advance(p);
    const bool bracketed = accept(p, TOKEN_OPEN);
    do {
        if (!adopt(s, name(p)))
            return NULL;
    } while (accept(p, TOKEN_COMMA));
    if ((bracketed && !expect(p, TOKEN_CLOSE, "')'")) || !expect(p, TOKEN_IN, "'in'"))
        return NULL;
    syntax *over = disjunction(p);
    finish(p, s);
    return adopt(s, over) ? s : NULL;
}

/* An expression, with the clauses that make it a generator if any follow. */
static syntax *item(parser *p)
{
    const int start = p->next.start, depth = p->depth;
    syntax *body = expression(p);
    if (!body || p->next.kind != TOKEN_FOR)
        return body;
    syntax *s = node(p, SYNTAX_GENERATOR, start);
    if (!adopt(s, body))
        return NULL;
    while (p->next.kind == TOKEN_FOR || p->next.kind == TOKEN_IF)
        if (!deepen(p) || !adopt(s, accept(p, TOKEN_IF) ? disjunction(p) : for_clause(p)))
            return NULL;
    p->depth = depth;
    return finish(p, s);
}

/* What stands between brackets, the first of which has been read. A comma may follow the last item. */
static syntax *items(parser *p, syntax *s, syntax *(*rule)(parser *), token_kind closing)
{
    while (s && p->next.kind != closing) {
        if (!adopt(s, nested(p, rule)))
            return NULL;
        if (!accept(p, TOKEN_COMMA))
            break;
    }
    return s && expect(p, closing, closing == TOKEN_CLOSE ? "')'" : "']'") ? finish(p, s) : NULL;
}

static syntax *argument(parser *p)
{
    if (p->next.kind != TOKEN_NAME || after_next(p) != TOKEN_ASSIGN)
        return item(p);
    syntax *s = name(p);
    advance(p);
    if (!adopt(s, expression(p)))
        return NULL;
    s->kind = SYNTAX_KEYWORD; /* it spans the name alone */
    return s;
}

static syntax *slice_part(parser *p)
{
    const token_kind kind = p->next.kind;
    const bool absent = kind == TOKEN_COLON || kind == TOKEN_COMMA || kind == TOKEN_CLOSE_BRACKET;
    return absent ? node(p, SYNTAX_NONE, p->consumed) : expression(p);
}

static syntax *subscript(parser *p)
{
    const int start = p->next.start;
    syntax *first = p->next.kind == TOKEN_COLON ? slice_part(p) : expression(p);
    if (!first || !accept(p, TOKEN_COLON))
        return first;
    syntax *s = node(p, SYNTAX_SLICE, start);
    if (!adopt(s, first) || !adopt(s, slice_part(p)))
        return NULL;
    return adopt(s, accept(p, TOKEN_COLON) ? slice_part(p) : node(p, SYNTAX_NONE, p->consumed)) ? finish(p, s)
                                                                                                : NULL;
}

/* The next token names the function. With an object it is a method, or an attribute such as .T. */
static syntax *call(parser *p, int start, syntax *object)
{
    const syntax place = span_of(p, p->next);
    if (!expect(p, TOKEN_NAME, "a name"))
        return NULL;
    syntax *s = node(p, SYNTAX_CALL, start);
    if (!s || !(s->function = function_named(p->arena, p->names, &place)))
        return NULL;
    if (object)
        adopt(s, object);
    return accept(p, TOKEN_OPEN) ? items(p, s, argument, TOKEN_CLOSE) : s;
}

static bool at_module(const parser *p)
{
    if (p->next.kind != TOKEN_NAME || after_next(p) != TOKEN_DOT ||
        names_find(p->names, p->formula->text + p->next.start, (size_t)(p->next.end - p->next.start)) >= 0)
        return false;
    for (const char *const *module = MODULES; *module; module++)
        if (next_is(p, *module))
            return true;
    return false;
}

static syntax *named(parser *p)
{
    const int start = p->next.start;
    const bool numpy = next_is(p, "np") || next_is(p, "numpy");
    while (at_module(p)) {
        advance(p);
        advance(p);
    }
    const bool prefixed = p->next.start > start;
    syntax *s = after_next(p) == TOKEN_OPEN ? call(p, start, NULL) : name(p);
    if (s) {
        s->numpy = numpy && prefixed;
        s->index = prefixed; /* np.pi is never the user's pi */
    }
    return s;
}

static syntax *bracketed(parser *p, token_kind closing)
{
    const int start = p->next.start;
    advance(p);
    syntax *s = items(p, node(p, SYNTAX_LIST, start), item, closing);
    if (!s || s->count != 1)
        return s;
    const bool tuple = closing == TOKEN_CLOSE_BRACKET ||
                       memchr(p->formula->text + s->child->end, ',', (size_t)(s->end - s->child->end));
    return tuple && s->child->kind != SYNTAX_GENERATOR ? s : s->child;
}

static syntax *primary(parser *p)
{
    const token t = p->next;
    if (t.kind == TOKEN_NAME)
        return named(p);
    if (t.kind == TOKEN_OPEN || t.kind == TOKEN_OPEN_BRACKET)
        return bracketed(p, t.kind == TOKEN_OPEN ? TOKEN_CLOSE : TOKEN_CLOSE_BRACKET);
    if (!accept(p, TOKEN_NUMBER) && !accept(p, TOKEN_TEXT))
        return unexpected(p, "a number, a name or a bracket");
    syntax *s = node(p, t.kind == TOKEN_NUMBER ? SYNTAX_NUMBER : SYNTAX_TEXT, t.start);
    if (s)
        s->number = t.number;
    return s;
}

static syntax *postfix(parser *p)
{
    const int start = p->next.start, depth = p->depth;
    syntax *s = primary(p);
    while (s && (p->next.kind == TOKEN_DOT || p->next.kind == TOKEN_OPEN_BRACKET)) {
        if (!deepen(p))
            return NULL;
        if (accept(p, TOKEN_DOT)) {
            s = call(p, start, s);
        } else {
            advance(p);
            syntax *indexed = node(p, SYNTAX_INDEX, start);
            s = adopt(indexed, s) ? items(p, indexed, subscript, TOKEN_CLOSE_BRACKET) : NULL;
        }
    }
    p->depth = depth;
    return s;
}

static syntax *unary(parser *p)
{
    while (accept(p, TOKEN_PLUS))
        ;
    const int start = p->next.start;
    if (accept(p, TOKEN_MINUS)) {
        syntax *s = node(p, SYNTAX_NEGATE, start);
        return adopt(s, nested(p, unary)) ? finish(p, s) : NULL;
    }
    syntax *base = postfix(p);
    if (!base || !accept(p, TOKEN_POWER))
        return base;
    syntax *s = node(p, SYNTAX_POWER, start);
    return adopt(s, base) && adopt(s, nested(p, unary)) ? finish(p, s) : NULL;
}

static syntax *comparison(parser *p)
{
    return chain(p, COMPARISON_LEVEL);
}

static bool chain_goes_on(const parser *p, int level)
{
    return p->next.kind >= CHAINS[level].first && p->next.kind <= CHAINS[level].last;
}

static syntax *chain(parser *p, int level)
{
    if (level == CHAIN_LEVELS)
        return unary(p);
    const int start = p->next.start;
    if (level == COMPARISON_LEVEL && accept(p, TOKEN_NOT)) {
        syntax *s = node(p, SYNTAX_NOT, start);
        return adopt(s, nested(p, comparison)) ? finish(p, s) : NULL;
    }
    syntax *first = chain(p, level + 1);
    if (!first || !chain_goes_on(p, level))
        return first;
    syntax *s = node(p, CHAINS[level].kind, start);
    if (!adopt(s, first))
        return NULL;
    while (chain_goes_on(p, level)) {
        const token_kind joiner = p->next.kind;
        advance(p);
        if (!adopt(s, chain(p, level + 1)))
            return NULL;
        s->child->joiner = joiner;
    }
    return finish(p, s);
}

static syntax *expression(parser *p)
{
    const int start = p->next.start;
    syntax *first = disjunction(p);
    if (!first || !accept(p, TOKEN_IF))
        return first;
    syntax *s = node(p, SYNTAX_CHOICE, start);
    const bool read = adopt(s, first) && adopt(s, disjunction(p)) && expect(p, TOKEN_ELSE, "'else'") &&
                      adopt(s, nested(p, expression));
    return read ? finish(p, s) : NULL;
}

bool formula_parse(arena *a, const name_table *names, formula *f)
{
    parser p = {.arena = a, .names = names, .formula = f};
    advance(&p);
    f->root = item(&p);
    return f->root && expect(&p, TOKEN_END, "an operator") && formula_resolve(a, names, f);
}
