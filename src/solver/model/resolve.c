/* Binds each name to a loop variable, a declaration or a built-in constant, and each argument to its
 * parameter. */
#include <math.h>
#include <string.h>

#include "linalg/vector.h"
#include "model/functions.h"

typedef struct {
    arena *arena;
    const name_table *names;
    formula *formula;
    const syntax *bound[MOST_LOOP_VARIABLES];
    int bound_count;
} resolver;

static const struct {
    const char *name;
    syntax_kind kind;
    double number;
} BUILT_IN[] = {{"pi", SYNTAX_NUMBER, M_PI}, {"inf", SYNTAX_NUMBER, INFINITY}, {"True", SYNTAX_TRUTH, 1},
                {"False", SYNTAX_TRUTH, 0},  {"None", SYNTAX_NONE, 0},         {"newaxis", SYNTAX_NONE, 0}};

static bool spells(const syntax *s, const char *text, size_t length)
{
    return (size_t)(s->end - s->start) == length && memcmp(s->formula->text + s->start, text, length) == 0;
}

static bool resolve_name(resolver *r, syntax *s, int *outermost)
{
    const char *text = r->formula->text;
    const bool prefixed = s->index;
    for (int k = r->bound_count - 1; k >= 0 && !prefixed; k--) {
        if (spells(s, text + r->bound[k]->start, (size_t)(r->bound[k]->end - r->bound[k]->start))) {
            s->kind = SYNTAX_LOOP_VARIABLE;
            s->index = *outermost = k;
            return true;
        }
    }
    if (!prefixed && (s->index = names_find(r->names, text + s->start, (size_t)(s->end - s->start))) >= 0)
        return true;
    for (size_t k = 0; k < sizeof BUILT_IN / sizeof *BUILT_IN; k++) {
        if (spells(s, BUILT_IN[k].name, strlen(BUILT_IN[k].name))) {
            s->kind = BUILT_IN[k].kind;
            s->number = BUILT_IN[k].number;
            return true;
        }
    }
    if (prefixed && spells(s, "e", 1)) {
        s->kind = SYNTAX_NUMBER;
        s->number = M_E;
        return true;
    }
    return syntax_unknown(r->arena->budget->error, s, "name, neither a variable nor data",
                          r->names->names.items, r->names->names.count);
}

/* NumPy calls a norm's p `ord`. */
static bool names_parameter(const syntax *s, const char *parameter)
{
    return spells(s, parameter, strlen(parameter)) ||
           (strcmp(parameter, "p") == 0 && spells(s, "ord", strlen("ord")));
}

static bool resolve_arguments(const resolver *r, const syntax *s)
{
    optim_error *error = r->arena->budget->error;
    const function *f = s->function;
    const int parameters = function_parameter_count(f);
    int positional = 0;
    unsigned given = 0;
    bool by_name = false;
    for (syntax *a = s->child; a; a = a->next) {
        int k = 0;
        if (a->kind == SYNTAX_KEYWORD) {
            while (k < parameters && !names_parameter(a, f->parameters[k]))
                k++;
            if (k == parameters)
                return syntax_unknown(error, a, "argument", f->parameters, (size_t)parameters);
            if (given & (1U << k))
                return syntax_fail(error, a, OPTIM_INVALID, "this argument is given twice");
            a->index = k;
            by_name = true;
        } else if (by_name) {
            return syntax_fail(error, a, OPTIM_INVALID, "an argument by position follows one by name");
        } else {
            k = positional++;
        }
        given |= k < parameters ? 1U << k : 0;
    }
    if (positional > parameters && !f->variadic)
        return syntax_fail(error, s, OPTIM_INVALID, "%s takes at most %d argument%s, not %d", f->name,
                           parameters, parameters == 1 ? "" : "s", positional);
    for (int k = 0; k < f->required; k++)
        if (!(given & (1U << k)))
            return syntax_fail(error, s, OPTIM_INVALID, "%s needs its argument '%s'", f->name,
                               f->parameters[k]);
    return true;
}

static bool bind(resolver *r, syntax *variable)
{
    if (r->bound_count == MOST_LOOP_VARIABLES)
        return syntax_fail(r->arena->budget->error, variable, OPTIM_OVER_LIMIT,
                           "too many loop variables at once; the limit is %d", MOST_LOOP_VARIABLES);
    variable->kind = SYNTAX_LOOP_VARIABLE;
    variable->index = r->bound_count;
    r->bound[r->bound_count++] = variable;
    return true;
}

/* Lowers `outermost` to the first bound of the loop variables that `s` mentions. */
static bool resolve(resolver *r, syntax *s, int *outermost)
{
    const int bound_count = r->bound_count;
    int mentioned = MOST_LOOP_VARIABLES;
    if (s->kind == SYNTAX_NAME && !resolve_name(r, s, &mentioned))
        return false;
    if (s->kind == SYNTAX_CALL && !resolve_arguments(r, s))
        return false;
    if (s->kind == SYNTAX_GENERATOR) {
        for (syntax *clause = s->child->next; clause; clause = clause->next) {
            const bool loop = clause->kind == SYNTAX_FOR;
            if (!resolve(r, loop ? clause->child : clause, &mentioned))
                return false;
            for (syntax *variable = loop ? clause->child->next : NULL; variable; variable = variable->next)
                if (!bind(r, variable))
                    return false;
        }
    }
    for (syntax *child = s->child; child; child = s->kind == SYNTAX_GENERATOR ? NULL : child->next)
        if (!resolve(r, child, &mentioned))
            return false;
    r->bound_count = bound_count;
    if (s->child && bound_count > 0 && mentioned >= bound_count)
        s->invariant = ++r->formula->invariant_count;
    *outermost = int_min(*outermost, mentioned);
    return true;
}

bool formula_resolve(arena *a, const name_table *names, formula *f)
{
    resolver r = {.arena = a, .names = names, .formula = f};
    int outermost = MOST_LOOP_VARIABLES;
    return resolve(&r, f->root, &outermost);
}
