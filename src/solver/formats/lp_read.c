/* The CPLEX LP format, with quadratic terms. */
#include "formats/draft.h"
#include "formats/lp_tokens.h"
#include "linalg/vector.h"

typedef struct {
    draft *d;
    lp_token token;
    lp_section section;
    name_table row_names; /* those that the file gives */
} lp_reader;

/* coefficient * x[i] * x[j], where an index of -1 leaves its factor out. */
typedef struct {
    double coefficient;
    int i, j;
} term;

static void move_to(lp_reader *r, lp_token token)
{
    r->d->line = r->token.line;
    r->token = token;
}

static void advance(lp_reader *r)
{
    move_to(r, lp_token_after(&r->token));
}

static bool accept(lp_reader *r, lp_token_kind kind)
{
    const bool found = r->token.kind == kind;
    if (found)
        advance(r);
    return found;
}

static bool expected(lp_reader *r, const char *what)
{
    r->d->line = r->token.line;
    if (r->token.kind == LP_END_OF_TEXT)
        return draft_fail(r->d, OPTIM_INVALID, "the file ends without End, so it may be cut short");
    if (r->token.kind == LP_IMPLIES)
        return draft_fail(r->d, OPTIM_UNSUPPORTED, "indicator constraints need an integer solver");
    const char first = *r->token.text.at;
    const char *hint = first == ','   ? ": write a decimal point, and no commas"
                       : first == ';' ? ": the CPLEX LP format has no semicolons"
                       : first == '(' ? ": multiply brackets out"
                                      : "";
    return draft_fail(r->d, OPTIM_INVALID, "expected %s, but found \"%.*s\"%s", what, QUOTED(r->token.text),
                      hint);
}

static bool at_section(const lp_reader *r)
{
    lp_token after;
    return r->token.kind == LP_END_OF_TEXT || lp_section_at(&r->token, r->section, &after) != LP_NO_SECTION;
}

static bool at_label(const lp_reader *r)
{
    return (r->token.kind == LP_NAME || (r->token.kind == LP_NUMBER && r->token.starts_line)) &&
           lp_token_after(&r->token).kind == LP_COLON;
}

static double read_signs(lp_reader *r)
{
    double sign = 1.0;
    for (; r->token.kind == LP_SIGN; advance(r))
        sign *= r->token.value;
    return sign;
}

static bool read_variable(lp_reader *r, int *j)
{
    draft *d = r->d;
    const span name = r->token.text;
    const size_t known = d->variables.count;
    if (r->token.kind != LP_NAME || lp_is_infinity(name))
        return expected(r, "a variable");
    advance(r);
    if ((*j = draft_named_variable(d, name)) < 0)
        return false;
    if (d->variables.count == known)
        return true;
    if (r->section > LP_CONSTRAINTS)
        return draft_warn(d, WARNING_UNUSED_VARIABLE, "\"%.*s\" is in neither the objective nor a constraint",
                          QUOTED(name));
    const char *slash = memchr(name.at, '/', name.length);
    return !slash || !is_digit(slash[1]) ||
           draft_warn(d, WARNING_SLASH_IN_NAME, "\"%.*s\" is read as one name, not as a division",
                      QUOTED(name));
}

static bool read_two(lp_reader *r, const char *what)
{
    return (r->token.value == 2.0 && accept(r, LP_NUMBER)) || expected(r, what);
}

/* After its signs: 3, x, 3 x, 3 x ^ 2 or 3 x * y. */
static bool read_term(lp_reader *r, term *t)
{
    *t = (term){1.0, -1, -1};
    if (r->token.kind == LP_NUMBER) {
        t->coefficient = r->token.value;
        advance(r);
        if (!accept(r, LP_TIMES) &&
            (r->token.kind != LP_NAME || (r->token.starts_line && (at_section(r) || at_label(r)))))
            return true;
    } else if (r->token.kind != LP_NAME) {
        return expected(r, "a number or a variable");
    }
    if (!read_variable(r, &t->i))
        return false;
    if (accept(r, LP_POWER)) {
        t->j = t->i;
        return read_two(r, "the power 2");
    }
    return !accept(r, LP_TIMES) || read_variable(r, &t->j);
}

static bool add_term(draft *d, int row, term t, double factor, double *constant)
{
    const double value = factor * t.coefficient;
    if (t.j >= 0)
        return draft_add_quadratic(d, row, t.i, t.j, value);
    if (t.i >= 0)
        return draft_add_linear(d, row, t.i, value);
    *constant += value;
    return isfinite(*constant) || draft_fail(d, OPTIM_INVALID, "a constant is too large");
}

/* [ 2 x ^ 2 + x * y ] / 2, from after its opening bracket. */
static bool read_bracket(lp_reader *r, int row, double factor, double *constant)
{
    lp_token end = r->token;
    while (end.kind != LP_CLOSE && end.kind != LP_END_OF_TEXT && !lp_is_relation(&end))
        end = lp_token_after(&end);
    const bool halved = lp_token_after(&end).kind == LP_SLASH;
    for (bool first = true; !accept(r, LP_CLOSE); first = false) {
        if (!first && r->token.kind != LP_SIGN)
            return expected(r, "+, - or ]");
        const double sign = read_signs(r);
        term t;
        if (!read_term(r, &t) || !add_term(r->d, row, t, sign * factor * (halved ? 0.5 : 1.0), constant))
            return false;
    }
    if (accept(r, LP_SLASH))
        return read_two(r, "2 after the slash");
    return row != OBJECTIVE_ROW ||
           draft_warn(r->d, WARNING_UNHALVED_SQUARES,
                      "the objective's bracket is not followed by \"/ 2\", so it counts in full");
}

static bool read_sum(lp_reader *r, int row, double *constant)
{
    do {
        const double sign = read_signs(r);
        term t;
        if (!(accept(r, LP_OPEN) ? read_bracket(r, row, sign, constant)
                                 : read_term(r, &t) && add_term(r->d, row, t, sign, constant)))
            return false;
    } while (r->token.kind == LP_SIGN);
    return true;
}

static bool read_objective(lp_reader *r)
{
    double constant = 0.0;
    if (!at_section(r) && at_label(r)) {
        advance(r);
        advance(r);
    }
    if (!at_section(r) && !read_sum(r, OBJECTIVE_ROW, &constant))
        return false;
    r->d->offset = constant;
    return at_section(r) || expected(r, "+, - or Subject To");
}

/* A signed number or infinity. Takes nothing if there is none. */
static bool accept_value(lp_reader *r, double *value)
{
    const lp_token start = r->token;
    const double sign = read_signs(r);
    if (r->token.kind != LP_NUMBER && !lp_is_infinity(r->token.text)) {
        r->token = start;
        return false;
    }
    *value = sign * (r->token.kind == LP_NUMBER && r->token.value < OPTIM_INFINITE_BOUND ? r->token.value
                                                                                         : INFINITY);
    advance(r);
    return true;
}

/* "value relation", as in the first half of 1 <= x <= 2. Takes nothing if that is not what follows. */
static bool accept_left_limit(lp_reader *r, double *value, lp_token_kind *relation)
{
    const lp_token start = r->token;
    if (!accept_value(r, value) || !lp_is_relation(&r->token)) {
        r->token = start;
        return false;
    }
    *relation = r->token.kind == LP_AT_MOST    ? LP_AT_LEAST
                : r->token.kind == LP_AT_LEAST ? LP_AT_MOST
                                               : LP_EQUALS;
    advance(r);
    return true;
}

/* The limits on a sum or a variable; NaN where none is given. */
static bool add_limit(lp_reader *r, lp_token_kind relation, double value, draft_row *limits)
{
    if ((relation != LP_AT_MOST && !isnan(limits->lower)) ||
        (relation != LP_AT_LEAST && !isnan(limits->upper)))
        return draft_fail(r->d, OPTIM_INVALID, "the two relations of a range must both be <= or both be >=");
    if (relation != LP_AT_MOST)
        limits->lower = value;
    if (relation != LP_AT_LEAST)
        limits->upper = value;
    return (limits->lower != INFINITY && limits->upper != -INFINITY) ||
           draft_fail(r->d, OPTIM_INVALID, "this bound is infinite on the wrong side");
}

static bool read_right_limit(lp_reader *r, draft_row *limits)
{
    const lp_token_kind relation = r->token.kind;
    double value = 0.0;
    if (!lp_is_relation(&r->token))
        return !isnan(limits->lower) || !isnan(limits->upper) || expected(r, "+, -, <=, >= or =");
    advance(r);
    if (!accept_value(r, &value))
        return expected(r, "a number on the right, with every variable on the left");
    return add_limit(r, relation, value, limits);
}

static bool read_row_name(lp_reader *r)
{
    draft *d = r->d;
    const span name = r->token.text;
    if (!at_label(r))
        return LIST_PUSH(d->arena, d->row_names, NULL);
    advance(r);
    advance(r);
    if (names_find(&r->row_names, name.at, name.length) >= 0)
        return draft_fail(d, OPTIM_INVALID, "two constraints are named \"%.*s\"", QUOTED(name));
    const int k = names_add(&r->row_names, d->arena, name.at, name.length);
    return k >= 0 && LIST_PUSH(d->arena, d->row_names, r->row_names.names.items[k]);
}

/* Nothing but a line end or a name parts two constraints, so "x >= 2 y" must not pass as two halves. */
static bool read_constraint(lp_reader *r)
{
    draft *d = r->d;
    draft_row limits = {NAN, NAN};
    lp_token_kind relation = LP_EQUALS;
    double value = 0.0;
    double constant = 0.0;
    if (!read_row_name(r))
        return false;
    if (accept_left_limit(r, &value, &relation) && !add_limit(r, relation, value, &limits))
        return false;
    if ((!lp_is_relation(&r->token) && !read_sum(r, (int)d->rows.count, &constant)) ||
        !read_right_limit(r, &limits))
        return false;
    if (!r->token.starts_line && !at_label(r))
        return expected(r,
                        "the end of the constraint: one number on the right, and every variable on the left");
    return draft_add_row(d, isnan(limits.lower) ? -INFINITY : limits.lower - constant,
                         isnan(limits.upper) ? INFINITY : limits.upper - constant);
}

static bool read_bound(lp_reader *r)
{
    draft_row limits = {NAN, NAN};
    lp_token_kind relation = LP_EQUALS;
    double value = 0.0;
    int j = 0;
    if ((accept_left_limit(r, &value, &relation) && !add_limit(r, relation, value, &limits)) ||
        !read_variable(r, &j))
        return false;
    if (!r->token.starts_line && span_is(r->token.text, "FREE") && isnan(limits.lower) &&
        isnan(limits.upper)) {
        limits = (draft_row){-INFINITY, INFINITY};
        advance(r);
    } else if (!lp_is_relation(&r->token) && isnan(limits.lower) && isnan(limits.upper)) {
        return expected(r, "<=, >=, = or \"free\" after a variable in Bounds");
    } else if (!read_right_limit(r, &limits)) {
        return false;
    }
    draft_variable *v = &r->d->variables.items[j];
    v->line = r->d->line;
    v->lower_given |= !isnan(limits.lower);
    v->lower = isnan(limits.lower) ? v->lower : limits.lower;
    v->upper = isnan(limits.upper) ? v->upper : limits.upper;
    return true;
}

static bool read_integer(lp_reader *r)
{
    int j = 0;
    if (!read_variable(r, &j))
        return false;
    draft_variable *v = &r->d->variables.items[j];
    v->integer = true;
    if (r->section == LP_BINARIES) {
        v->lower = larger(v->lower, 0.0);
        v->upper = smaller(v->upper, 1.0);
    }
    return true;
}

static bool read_statement(lp_reader *r)
{
    if (r->token.kind == LP_END_OF_TEXT)
        return expected(r, "End");
    switch (r->section) {
    case LP_CONSTRAINTS:
        return read_constraint(r);
    case LP_BOUNDS:
        return read_bound(r);
    case LP_INTEGERS:
    case LP_BINARIES:
        return read_integer(r);
    default:
        r->d->line = r->token.line;
        return draft_fail(
            r->d, OPTIM_UNSUPPORTED,
            "semi-continuous variables, ordered sets and general constraints need an integer solver");
    }
}

/* An unnamed row is c1, c2, ... by its place. */
static bool name_rows(lp_reader *r)
{
    draft *d = r->d;
    for (size_t i = 0; i < d->row_names.count; i++) {
        const char **name = &d->row_names.items[i];
        for (int attempt = 0; !*name; attempt++) {
            *name = attempt ? arena_format(d->arena, "c%zu_%d", i + 1, attempt)
                            : arena_format(d->arena, "c%zu", i + 1);
            if (!*name)
                return false;
            if (names_find(&r->row_names, *name, strlen(*name)) >= 0)
                *name = NULL;
        }
    }
    return true;
}

static bool warn_of_negative_uppers(draft *d)
{
    for (size_t j = 0; j < d->variables.count; j++) {
        const draft_variable *v = &d->variables.items[j];
        d->line = v->line;
        if (v->upper < 0.0 && !v->lower_given)
            return draft_warn(d, WARNING_NEGATIVE_UPPER,
                              "\"%s\" has a negative upper bound, and its lower bound "
                              "stays 0 unless the file gives one",
                              d->variable_names.names.items[j]);
    }
    return true;
}

bool lp_read(draft *d, span text)
{
    lp_reader r = {.d = d, .token = lp_first_token(text.at)};
    lp_token after;
    r.section = lp_section_at(&r.token, LP_NO_SECTION, &after);
    if (r.section != LP_MINIMIZE && r.section != LP_MAXIMIZE)
        return expected(&r, "Minimize or Maximize");
    d->sense = r.section == LP_MAXIMIZE ? OPTIM_MAXIMIZE : OPTIM_MINIMIZE;
    move_to(&r, after);
    if (!read_objective(&r))
        return false;
    while (r.section != LP_END) {
        const lp_section opened = lp_section_at(&r.token, r.section, &after);
        if (opened == LP_CONSTRAINTS && r.section > LP_CONSTRAINTS) {
            d->line = r.token.line;
            return draft_fail(d, OPTIM_INVALID,
                              "constraints must come before Bounds, General and Binary; a variable with such "
                              "a name cannot stand alone on a line");
        }
        if (opened != LP_NO_SECTION) {
            r.section = opened;
            move_to(&r, after);
        } else if (!read_statement(&r)) {
            return false;
        }
    }
    if (r.token.kind != LP_END_OF_TEXT)
        return expected(&r, "nothing after End");
    return name_rows(&r) && warn_of_negative_uppers(d);
}
