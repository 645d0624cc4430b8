/* MPS and QPS, free and fixed. Where dialects differ, CPLEX's rule holds, with a warning. */
#include <math.h>

#include "formats/mps_lines.h"

enum { IGNORED_ROW = -2 }; /* an N row other than the objective */

typedef struct {
    char type;
    int index; /* in A, or OBJECTIVE_ROW or IGNORED_ROW */
    double rhs, range;
    int rhs_line, range_line; /* 0 where not given */
} mps_row;

typedef struct {
    draft *d;
    bool fixed;
    mps_section section;
    name_table row_names;
    LIST(mps_row) rows;
    span objective_name; /* as OBJNAME gives it */
    bool has_objective, has_rows, has_sense;
    span column_name;
    int column;
    bool in_integers;
    span set; /* the first that this section names; the others are left out */

    /* The open quadratic section, on variables numbered in the order met, so that its cost is its own. */
    int quadratic_row;
    entry_list quadratic;
    LIST(int) members;
    LIST(int) member_plus_one; /* by variable */

    optim_cone cone; /* the open CSECTION, whose variables are `members` */
} mps_reader;

static bool malformed(mps_reader *r, const char *expected)
{
    return draft_fail(r->d, OPTIM_INVALID, "expected %s", expected);
}

static mps_row *find_row(mps_reader *r, span name)
{
    const int k = names_find(&r->row_names, name.at, name.length);
    if (k < 0)
        draft_fail(r->d, OPTIM_INVALID, "the row \"%.*s\" is not declared in ROWS", QUOTED(name));
    return k < 0 ? NULL : &r->rows.items[k];
}

static int find_column(mps_reader *r, span name)
{
    const int j = names_find(&r->d->variable_names, name.at, name.length);
    if (j < 0)
        draft_fail(r->d, OPTIM_INVALID, "the column \"%.*s\" is not declared in COLUMNS", QUOTED(name));
    return j;
}

/* A dollar sign where a row's name could stand starts a comment. */
static void drop_comment(const mps_reader *r, mps_fields *f, int from)
{
    for (int k = from; k < f->count; k++)
        if (f->field[k].length && *f->field[k].at == '$' &&
            names_find(&r->row_names, f->field[k].at, f->field[k].length) < 0)
            f->count = k;
}

static bool read_sense(mps_reader *r, span word)
{
    static const char *const WORDS[] = {"MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE", NULL};
    const int k = span_among(word, WORDS);
    if (k < 0)
        return draft_fail(r->d, OPTIM_INVALID, "OBJSENSE must be MIN or MAX, not \"%.*s\"", QUOTED(word));
    r->d->sense = k < 3 ? OPTIM_MINIMIZE : OPTIM_MAXIMIZE;
    r->has_sense = true;
    return true;
}

static bool read_row(mps_reader *r, mps_fields *f)
{
    static const char *const TYPES[] = {"N", "L", "G", "E", NULL};
    draft *d = r->d;
    drop_comment(r, f, 2);
    const int type = span_among(f->field[0], TYPES);
    const span name = f->field[1];
    if (f->count != 2 || type < 0)
        return malformed(r, "a row's type (N, L, G or E) and its name");
    if (names_find(&r->row_names, name.at, name.length) >= 0)
        return draft_fail(d, OPTIM_INVALID, "the row \"%.*s\" is declared twice", QUOTED(name));
    const int k = names_add(&r->row_names, d->arena, name.at, name.length);
    if (k < 0)
        return false;

    mps_row row = {.type = *TYPES[type], .index = (int)d->rows.count};
    if (row.type == 'N') {
        const bool chosen =
            r->objective_name.length ? span_equal(name, r->objective_name) : !r->has_objective;
        row.index = chosen ? OBJECTIVE_ROW : IGNORED_ROW;
        r->has_objective |= chosen;
    } else if (!draft_add_row(d, 0.0, 0.0) ||
               !LIST_PUSH(d->arena, d->row_names, r->row_names.names.items[k])) {
        return false;
    }
    return LIST_PUSH(d->arena, r->rows, row);
}

static bool read_marker(mps_reader *r, span kind)
{
    static const char *const KINDS[] = {"'INTORG'", "INTORG", "'INTEND'", "INTEND", NULL};
    const int k = span_among(kind, KINDS);
    r->in_integers = k < 2;
    return k >= 0 || draft_fail(r->d, OPTIM_UNSUPPORTED, "the marker %.*s is not supported", QUOTED(kind));
}

static bool read_column(mps_reader *r, mps_fields *f)
{
    draft *d = r->d;
    double value = 0.0;
    drop_comment(r, f, 3);
    if (f->count >= 3 && (span_is(f->field[f->count - 2], "'MARKER'") ||
                          (span_is(f->field[1], "MARKER") && !text_number(f->field[2], &value))))
        return read_marker(r, f->field[f->count - 1]);
    if ((f->count != 3 && f->count != 5) || (!f->field[0].length && !r->column_name.length))
        return malformed(r, "a column's name, then one or two pairs of a row's name and a number");

    if (f->field[0].length && !span_equal(f->field[0], r->column_name)) {
        r->column_name = f->field[0];
        if ((r->column = draft_named_variable(d, r->column_name)) < 0)
            return false;
        d->variables.items[r->column].integer |= r->in_integers;
    }
    for (int k = 1; k < f->count; k += 2) {
        const mps_row *row = find_row(r, f->field[k]);
        if (!row || !draft_number(d, f->field[k + 1], &value) ||
            (row->index != IGNORED_ROW && !draft_add_linear(d, row->index, r->column, value)))
            return false;
    }
    return true;
}

/* Whether a line that names this set counts. */
static bool in_first_set(mps_reader *r, span set, bool *counts)
{
    if (!r->set.length)
        r->set = set;
    *counts = !set.length || span_equal(set, r->set);
    return *counts || draft_warn(r->d, WARNING_SECOND_SET,
                                 "the set \"%.*s\" is left out: only the first set "
                                 "of a section, here \"%.*s\", is read",
                                 QUOTED(set), QUOTED(r->set));
}

static bool read_row_value(mps_reader *r, span name, span number)
{
    draft *d = r->d;
    mps_row *row = find_row(r, name);
    double value = 0.0;
    if (!row || !(row->index == OBJECTIVE_ROW ? draft_number : draft_bound)(d, number, &value))
        return false;
    double *held = r->section == MPS_RHS ? &row->rhs : &row->range;
    int *line = r->section == MPS_RHS ? &row->rhs_line : &row->range_line;
    if (*line && *held != value)
        return draft_fail(d, OPTIM_INVALID, "the row \"%.*s\" was given another value on line %d",
                          QUOTED(name), *line);
    *held = value;
    *line = d->line;
    if (r->section != MPS_RHS || row->index != OBJECTIVE_ROW || value == 0.0)
        return true;
    d->offset = -value;
    return draft_warn(d, WARNING_OBJECTIVE_CONSTANT,
                      "the right-hand side of the objective row is read as minus the objective's constant");
}

static bool read_row_values(mps_reader *r, mps_fields *f)
{
    drop_comment(r, f, 2);
    if (f->count < 2 || f->count > 5)
        return malformed(r, "a set's name, then one or two pairs of a row's name and a number");
    bool counts = true;
    const int first = f->count % 2;
    if (first && !find_row(r, f->field[1]))
        return false;
    if (first && !in_first_set(r, f->field[0], &counts))
        return false;
    for (int k = first; counts && k < f->count; k += 2)
        if (!read_row_value(r, f->field[k], f->field[k + 1]))
            return false;
    return true;
}

typedef enum { UP, LO, FX, UI, LI, FR, MI, PL, BV, SC, SI } bound_type;

static bool apply_bound(draft *d, bound_type type, double value, draft_variable *v)
{
    const bool sets_lower = type != UP && type != UI && type != PL;
    const bool sets_upper = type != LO && type != LI && type != MI;
    if (sets_lower)
        v->lower = type == BV ? 0.0 : type == FR || type == MI ? -INFINITY : value;
    if (sets_upper)
        v->upper = type == BV ? 1.0 : type == FR || type == PL ? INFINITY : value;
    v->line = d->line;
    v->lower_given |= sets_lower;
    v->upper_given |= sets_upper;
    v->integer |= type == UI || type == LI || type == BV;
    if (v->lower == INFINITY || v->upper == -INFINITY)
        return draft_fail(d, OPTIM_INVALID, "this bound is infinite on the wrong side");
    return true;
}

static bool read_bound(mps_reader *r, mps_fields *f)
{
    static const char *const TYPES[] = {"UP", "LO", "FX", "UI", "LI", "FR",
                                        "MI", "PL", "BV", "SC", "SI", NULL};
    draft *d = r->d;
    drop_comment(r, f, 3);
    const int type = span_among(f->field[0], TYPES);
    if (type < 0)
        return draft_fail(d, OPTIM_INVALID, "\"%.*s\" is not a type of bound", QUOTED(f->field[0]));
    if (type >= SC)
        return draft_fail(d, OPTIM_UNSUPPORTED, "semi-continuous variables are not supported");
    const bool valued = type < FR;
    if (f->count < 2 + valued || f->count > 4)
        return malformed(r, "a bound's type, a set's name, a column's name and a number");

    /* Without the set's name, a type that needs no number may still be followed by one. */
    double value = 0.0;
    const bool third_is_column = names_find(&d->variable_names, f->field[2].at, f->field[2].length) >= 0;
    const bool third_is_number = text_number(f->field[2], &value);
    const bool has_set = f->count == 4 || (f->count == 3 && (valued ? third_is_column && !third_is_number
                                                                    : third_is_column || !third_is_number));
    bool counts = true;
    const int j = find_column(r, f->field[1 + has_set]);
    if (j < 0 || (valued && !draft_bound(d, f->field[2 + has_set], &value)) ||
        (has_set && !in_first_set(r, f->field[1], &counts)))
        return false;
    return !counts || apply_bound(d, (bound_type)type, value, &d->variables.items[j]);
}

/* The number of a column within the open quadratic section. */
static int member_of(mps_reader *r, span name)
{
    const int j = find_column(r, name);
    if (j < 0)
        return -1;
    while (r->member_plus_one.count <= (size_t)j)
        if (!LIST_PUSH(r->d->arena, r->member_plus_one, 0))
            return -1;
    if (!r->member_plus_one.items[j] && LIST_PUSH(r->d->arena, r->members, j))
        r->member_plus_one.items[j] = (int)r->members.count;
    return r->member_plus_one.items[j] - 1;
}

static bool read_quadratic(mps_reader *r, const mps_fields *f)
{
    if (f->count != 3 && f->count != 5)
        return malformed(r, "the names of two columns and a number");
    const int j = member_of(r, f->field[0]);
    for (int k = 1; j >= 0 && k < f->count; k += 2) {
        const int i = member_of(r, f->field[k]);
        const bool flip = r->section == MPS_QUADOBJ && i < j;
        double value = 0.0;
        if (i < 0 || !draft_number(r->d, f->field[k + 1], &value) ||
            !draft_add_entry(r->d, &r->quadratic, flip ? j : i, flip ? i : j, value))
            return false;
    }
    return j >= 0;
}

static bool add_quadratic_entry(mps_reader *r, const csc *Q, triplet e)
{
    static const double SYMMETRY_TOLERANCE = 1e-9;
    const int i = r->members.items[e.row], j = r->members.items[e.col];
    double value = e.val;
    if (r->section != MPS_QUADOBJ && i != j) {
        const int at = csc_find(Q, e.col, e.row);
        const double mirror = at < 0 ? 0.0 : Q->val[at];
        if (fabs(value - mirror) > SYMMETRY_TOLERANCE * fabs(value))
            return draft_fail(
                r->d, OPTIM_INVALID,
                "this section holds a whole symmetric matrix, but the entry for \"%s\" and \"%s\" "
                "has no equal mirror image; for one triangle use QUADOBJ or QSECTION",
                r->d->variable_names.names.items[j], r->d->variable_names.names.items[i]);
        if (i < j)
            return true;
        value += mirror;
    }
    if (r->section == MPS_QMATRIX || (r->section == MPS_QUADOBJ && i == j))
        value /= 2.0;
    return r->quadratic_row == IGNORED_ROW || draft_add_quadratic(r->d, r->quadratic_row, i, j, value);
}

static bool close_quadratic(mps_reader *r)
{
    draft *d = r->d;
    const int order = (int)r->members.count, line = d->line;
    arena scratch = arena_on(d->arena->budget);
    csc Q;
    bool done = draft_matrix(d, &scratch, &r->quadratic, order, order, REPEATS_REFUSE, &Q);
    for (size_t k = 0; done && k < r->quadratic.entries.count; k++) {
        d->line = r->quadratic.lines.items[k];
        done = add_quadratic_entry(r, &Q, r->quadratic.entries.items[k]);
    }
    arena_free(&scratch);
    for (int k = 0; k < order; k++)
        r->member_plus_one.items[r->members.items[k]] = 0;
    r->members.count = r->quadratic.entries.count = r->quadratic.lines.count = 0;
    d->line = line;
    return done;
}

/* CSECTION name parameter type, as MOSEK writes it. */
static bool open_cone(mps_reader *r, const mps_fields *f)
{
    static const char *const NAMES[] = {"ZERO", "QUAD", "RQUAD", "PEXP", "PPOW", NULL};
    static const optim_cone_type TYPES[] = {OPTIM_CONE_ZERO, OPTIM_CONE_SOC, OPTIM_CONE_RSOC, OPTIM_CONE_EXP,
                                            OPTIM_CONE_POW};
    const int k = span_among(f->field[f->count - 1], NAMES);
    if (k < 0)
        return draft_fail(r->d, OPTIM_UNSUPPORTED,
                          "a CSECTION's type must be ZERO, QUAD, RQUAD, PEXP or PPOW");
    r->cone = (optim_cone){.type = TYPES[k]};
    return r->cone.type != OPTIM_CONE_POW || draft_number(r->d, f->field[2], &r->cone.alpha);
}

static bool read_cone_member(mps_reader *r, const mps_fields *f)
{
    if (f->count != 1)
        return malformed(r, "the name of a column in the cone");
    const int j = find_column(r, f->field[0]);
    return j >= 0 && LIST_PUSH(r->d->arena, r->members, j);
}

static bool close_cone(mps_reader *r)
{
    const int size = r->cone.size = (int)r->members.count;
    r->members.count = 0;
    if (size != cone_rows(&r->cone) || size < 1 + (r->cone.type == OPTIM_CONE_RSOC))
        return draft_fail(r->d, OPTIM_INVALID, "the cone that ends here cannot have %d members", size);
    const int first = draft_add_cone(r->d, r->cone);
    for (int k = 0; first >= 0 && k < size; k++) {
        const int row = first + (r->cone.type == OPTIM_CONE_EXP ? size - 1 - k : k);
        if (!draft_add_entry(r->d, &r->d->G, row, r->members.items[k], -1.0))
            return false;
    }
    return first >= 0;
}

static bool close_section(mps_reader *r)
{
    if (r->section == MPS_OBJSENSE && !r->has_sense)
        return malformed(r, "MIN or MAX after OBJSENSE");
    if (r->section == MPS_CSECTION)
        return close_cone(r);
    return r->section < MPS_QUADOBJ || close_quadratic(r);
}

static bool read_objective_name(mps_reader *r, span name)
{
    r->objective_name = name;
    return !r->has_rows || draft_fail(r->d, OPTIM_INVALID, "OBJNAME must come before ROWS");
}

static bool open_section(mps_reader *r, mps_section section, span line, const mps_fields *f)
{
    draft *d = r->d;
    const span rest = span_trim(span_after(line, (size_t)(f->field[0].at - line.at) + f->field[0].length));
    r->section = section;
    r->set.length = 0;
    switch (section) {
    case MPS_NAME:
        return !rest.length || (d->name = arena_format(d->arena, "%.*s", QUOTED(rest)));
    case MPS_OBJSENSE:
        return !rest.length || read_sense(r, rest);
    case MPS_OBJNAME:
        return read_objective_name(r, rest);
    case MPS_ROWS:
        r->has_rows = true;
        return true;
    case MPS_QUADOBJ:
    case MPS_QMATRIX:
    case MPS_QCMATRIX: {
        r->quadratic_row = OBJECTIVE_ROW;
        if (section == MPS_QMATRIX || (section == MPS_QUADOBJ && !rest.length))
            return true;
        const mps_row *row = find_row(r, rest);
        r->quadratic_row = row ? row->index : IGNORED_ROW;
        return row != NULL;
    }
    case MPS_CSECTION:
        return open_cone(r, f);
    case MPS_DISCRETE:
        return draft_fail(d, OPTIM_UNSUPPORTED, "the section %.*s needs an integer solver",
                          QUOTED(f->field[0]));
    default:
        return true;
    }
}

static bool read_data(mps_reader *r, span line, mps_fields *f)
{
    if (r->section == MPS_OBJSENSE)
        return read_sense(r, span_trim(line));
    if (r->section == MPS_OBJNAME)
        return read_objective_name(r, span_trim(line));
    if (r->section == MPS_NAME || (f->count == 1 && !is_blank(*line.at) && r->section != MPS_CSECTION))
        return draft_fail(r->d, OPTIM_INVALID, "\"%.*s\" is not a section of an MPS file",
                          QUOTED(f->field[0]));
    if (r->fixed && !mps_split_fixed(r->d, line, r->section == MPS_COLUMNS, f))
        return false;
    switch (r->section) {
    case MPS_ROWS:
        return read_row(r, f);
    case MPS_COLUMNS:
        return read_column(r, f);
    case MPS_RHS:
    case MPS_RANGES:
        return read_row_values(r, f);
    case MPS_BOUNDS:
        return read_bound(r, f);
    case MPS_CSECTION:
        return read_cone_member(r, f);
    default:
        return read_quadratic(r, f);
    }
}

static bool settle_row(draft *d, const mps_row *row)
{
    draft_row *bounds = &d->rows.items[row->index];
    bounds->lower = row->type == 'L' ? -INFINITY : row->rhs;
    bounds->upper = row->type == 'G' ? INFINITY : row->rhs;
    if (row->range_line && (row->type == 'L' || (row->type == 'E' && row->range < 0.0)))
        bounds->lower = row->rhs - fabs(row->range);
    else if (row->range_line)
        bounds->upper = row->rhs + fabs(row->range);
    d->line = row->rhs_line;
    return (bounds->lower < INFINITY && bounds->upper > -INFINITY) ||
           draft_fail(d, OPTIM_INVALID, "the row \"%s\" cannot have this infinite right-hand side",
                      d->row_names.items[row->index]);
}

static bool settle_variable(draft *d, size_t j)
{
    draft_variable *v = &d->variables.items[j];
    const char *name = d->variable_names.names.items[j];
    d->line = v->line;
    if (v->upper < 0.0 && !v->lower_given) {
        v->lower = -INFINITY;
        return draft_warn(d, WARNING_NEGATIVE_UPPER,
                          "\"%s\" has a negative upper bound and no lower bound, so it is free below", name);
    }
    if (!v->integer || v->lower_given || v->upper_given)
        return true;
    v->upper = 1.0;
    return draft_warn(d, WARNING_INTEGER_BOUNDS,
                      "the integer variable \"%s\" has no bounds, so it lies between 0 and 1", name);
}

/* Old files put a quadratic objective after a first ENDATA. Dropping it would change the problem. */
static bool refuse_later_sections(draft *d, span text)
{
    mps_fields f;
    mps_section section = MPS_ENDATA;
    for (span line; draft_next_line(d, &text, &line);) {
        mps_split_free(line, &f);
        if (f.count && mps_is_header(line, &f, MPS_ENDATA, &section) && section != MPS_ENDATA)
            return draft_fail(d, OPTIM_INVALID, "the section %.*s comes after ENDATA", QUOTED(f.field[0]));
    }
    return true;
}

static bool finish(mps_reader *r, span rest, int sense_comment_line)
{
    draft *d = r->d;
    if (!r->has_rows)
        return draft_fail(d, OPTIM_INVALID, "the file has no ROWS section");
    if (r->objective_name.length && !r->has_objective)
        return draft_fail(d, OPTIM_INVALID, "OBJNAME gives \"%.*s\", which is not an N row",
                          QUOTED(r->objective_name));
    if (!refuse_later_sections(d, rest))
        return false;
    for (size_t k = 0; k < r->rows.count; k++)
        if (r->rows.items[k].index >= 0 && !settle_row(d, &r->rows.items[k]))
            return false;
    for (size_t j = 0; j < d->variables.count; j++)
        if (!settle_variable(d, j))
            return false;
    d->line = sense_comment_line;
    return !sense_comment_line || r->has_sense ||
           draft_warn(d, WARNING_SENSE_COMMENT,
                      "a comment asks to maximise, but only an OBJSENSE section "
                      "can: the objective is minimised");
}

/* Away from the first column, a star may also begin a name, in the sections whose lines start with one. */
static bool is_comment(const mps_reader *r, span line, span first)
{
    return *first.at == '*' &&
           (first.at == line.at || first.length == 1 || r->section <= MPS_ROWS || r->section == MPS_BOUNDS);
}

static bool read_mps(draft *d, span text, bool fixed)
{
    mps_reader r = {.d = d, .fixed = fixed, .column_name = {text.at, 0}};
    int sense_comment_line = 0;
    d->repeats = REPEATS_WARN;
    for (span line; draft_next_line(d, &text, &line);) {
        mps_fields f;
        mps_section section = MPS_NAME;
        mps_split_free(line, &f);
        if (!f.count || is_comment(&r, line, f.field[0])) {
            if (span_is(f.field[0], "*SENSE:MAXIMIZE")) /* PuLP's */
                sense_comment_line = d->line;
        } else if (!mps_is_header(line, &f, r.section, &section)) {
            if (!read_data(&r, line, &f))
                return false;
        } else if (!close_section(&r) || !open_section(&r, section, line, &f)) {
            return false;
        } else if (section == MPS_ENDATA) {
            return finish(&r, text, sense_comment_line);
        }
    }
    return draft_fail(d, OPTIM_INVALID, "the file ends without ENDATA, so it may be cut short");
}

bool mps_read_free(draft *d, span text)
{
    return read_mps(d, text, false);
}

bool mps_read_fixed(draft *d, span text)
{
    return read_mps(d, text, true);
}
