/* The Conic Benchmark Format.
 *
 * x holds the scalar variables, then the lower triangle of each PSDVAR by columns. The rows of A are the
 * linear constraints. The cones come in the order VAR, CON, PSDVAR, PSDCON. */
#include <limits.h>

#include "formats/cbf_cones.h"
#include "linalg/vector.h"

enum { NEWEST_VERSION = 4 };

typedef struct {
    cbf_cone_list cones;
    int size;
} cbf_space;

typedef struct {
    int order, line;
    int first_row, first_variable;
} cbf_matrix;

typedef LIST(cbf_matrix) matrix_list;

typedef struct {
    draft *d;
    span text, line;
    const char *keyword;
    cbf_space variables, constraints;
    matrix_list psd_variables, psd_constraints;
    cbf_cone_list powers, dual_powers; /* only their weights */
    LIST(int) integers;
    cbf_place *places; /* of the constraints; NULL until the structure is complete */
    entry_list row_constants;
} cbf_reader;

/* Moves to the next line that is neither blank nor a comment. */
static bool find_line(cbf_reader *r)
{
    while (draft_next_line(r->d, &r->text, &r->line)) {
        const char *comment = memchr(r->line.at, '#', r->line.length);
        if (comment)
            r->line.length = (size_t)(comment - r->line.at);
        if ((r->line = span_trim(r->line)).length)
            return true;
    }
    return false;
}

static bool line_is_used_up(cbf_reader *r)
{
    return !r->line.length || draft_fail(r->d, OPTIM_INVALID, "\"%.*s\" is one field too many in %s",
                                         QUOTED(span_trim(r->line)), r->keyword);
}

static bool next_line(cbf_reader *r)
{
    return line_is_used_up(r) &&
           (find_line(r) ||
            draft_fail(r->d, OPTIM_INVALID, "the file ends inside %s, so it may be cut short", r->keyword));
}

/* A section's first line, which some writers put beside its keyword. */
static bool first_line(cbf_reader *r)
{
    return r->line.length || next_line(r);
}

static span next_field(cbf_reader *r)
{
    span field;
    text_next_field(&r->line, &field);
    return field;
}

static bool read_count(cbf_reader *r, const char *what, int least, int *count)
{
    return draft_whole(r->d, next_field(r), what, least, INT_MAX, count);
}

static bool read_index(cbf_reader *r, const char *what, size_t count, int *index)
{
    return draft_whole(r->d, next_field(r), what, 0, (int)count - 1, index);
}

static bool read_value(cbf_reader *r, double *value)
{
    return draft_number(r->d, next_field(r), value);
}

/* A count, and then so many lines. */
static bool read_list(cbf_reader *r, bool (*read_item)(cbf_reader *))
{
    int count = 0;
    if (!read_count(r, "the number of entries", 0, &count))
        return false;
    for (int k = 0; k < count; k++)
        if (!next_line(r) || !read_item(r))
            return false;
    return true;
}

static bool read_version(cbf_reader *r)
{
    int version = 0;
    return draft_whole(r->d, next_field(r), "the version", 1, NEWEST_VERSION, &version);
}

static bool read_sense(cbf_reader *r)
{
    const span word = next_field(r);
    r->d->sense = span_is(word, "MAX") ? OPTIM_MAXIMIZE : OPTIM_MINIMIZE;
    return span_is(word, "MAX") || span_is(word, "MIN") ||
           draft_fail(r->d, OPTIM_INVALID, "OBJSENSE must be MIN or MAX, not \"%.*s\"", QUOTED(word));
}

static bool read_weights(cbf_reader *r, cbf_cone *cone)
{
    LIST(double) weights = {0};
    if (!next_line(r) || !read_count(r, "the number of weights", 1, &cone->weight_count))
        return false;
    for (int k = 0; k < cone->weight_count; k++) {
        double weight = 0.0;
        if (!next_line(r) || !read_value(r, &weight) || !LIST_PUSH(r->d->arena, weights, weight))
            return false;
        if (weight <= 0.0)
            return draft_fail(r->d, OPTIM_INVALID, "the weight of a power cone must be positive");
    }
    cone->weights = weights.items;
    return true;
}

static bool read_weight_table(cbf_reader *r, cbf_cone_list *table)
{
    int count = 0, total = 0;
    if (!read_count(r, "the number of cones", 0, &count) ||
        !read_count(r, "the number of weights", 0, &total))
        return false;
    for (int k = 0; k < count; k++) {
        cbf_cone cone = {0};
        if (!read_weights(r, &cone) || !LIST_PUSH(r->d->arena, *table, cone))
            return false;
    }
    return true;
}

static bool read_powers(cbf_reader *r)
{
    return read_weight_table(r, &r->powers);
}

static bool read_dual_powers(cbf_reader *r)
{
    return read_weight_table(r, &r->dual_powers);
}

/* Q, L+, @2:POW and so on. */
static bool read_cone_kind(cbf_reader *r, span name, cbf_cone *cone)
{
    const int kind = span_among(name, CBF_CONE_NAMES);
    const char *colon = memchr(name.at, ':', name.length);
    const span suffix = span_after(name, colon ? (size_t)(colon - name.at) : 0);
    const bool dual = span_is(suffix, ":POW*");
    if (kind >= 0) {
        cone->kind = (cbf_cone_kind)kind;
        return true;
    }
    if (*name.at != '@' || !(dual || span_is(suffix, ":POW")))
        return draft_fail(
            r->d, is_digit(*name.at) ? OPTIM_INVALID : OPTIM_UNSUPPORTED,
            "\"%.*s\" is not a supported cone: those are F, L+, L-, L=, Q, QR, EXP, EXP*, @k:POW, "
            "@k:POW* and SVECPSD",
            QUOTED(name));
    const cbf_cone_list *table = dual ? &r->dual_powers : &r->powers;
    int k = 0;
    if (!draft_whole(r->d, (span){name.at + 1, name.length - suffix.length - 1}, "the power cone's index", 0,
                     (int)table->count - 1, &k))
        return false;
    *cone = table->items[k];
    cone->kind = dual ? CBF_DUAL_POW : CBF_POW;
    return true;
}

static bool read_space(cbf_reader *r, cbf_space *space)
{
    const int header_line = r->d->line;
    const bool variables = space == &r->variables;
    int count = 0;
    int64_t total = 0;
    if (!read_count(r, "the number of scalars", 0, &space->size) ||
        !read_count(r, "the number of cones", 0, &count) ||
        !draft_has_room(r->d, variables ? space->size : 0, variables ? 0 : space->size))
        return false;
    for (int k = 0; k < count; k++) {
        cbf_cone cone = {0};
        if (!next_line(r) || !read_cone_kind(r, next_field(r), &cone) ||
            !read_count(r, "the cone's size", !cbf_is_linear(cone.kind), &cone.size))
            return false;
        cone.line = r->d->line;
        total += cone.size;
        if (!LIST_PUSH(r->d->arena, space->cones, cone))
            return false;
    }
    if (total == space->size)
        return true;
    r->d->line = header_line;
    return draft_fail(r->d, OPTIM_INVALID, "%s declares %d scalars, but its cones hold %lld", r->keyword,
                      space->size, (long long)total);
}

static bool read_variables(cbf_reader *r)
{
    return read_space(r, &r->variables);
}

static bool read_constraints(cbf_reader *r)
{
    return read_space(r, &r->constraints);
}

static bool read_order(cbf_reader *r, matrix_list *list)
{
    cbf_matrix matrix = {.line = r->d->line};
    return read_count(r, "the order of a matrix", 1, &matrix.order) && LIST_PUSH(r->d->arena, *list, matrix);
}

static bool read_psd_variable(cbf_reader *r)
{
    return read_order(r, &r->psd_variables);
}

static bool read_psd_constraint(cbf_reader *r)
{
    return read_order(r, &r->psd_constraints);
}

static bool read_variable_index(cbf_reader *r, int *j)
{
    return read_index(r, "the variable's index", (size_t)r->variables.size, j);
}

static bool read_integer(cbf_reader *r)
{
    int j = 0;
    return read_variable_index(r, &j) && LIST_PUSH(r->d->arena, r->integers, j);
}

/* ---- From the structure to the problem's layout ---- */

static bool declare_variables(cbf_reader *r)
{
    draft *d = r->d;
    for (size_t k = 0; k < r->variables.cones.count; k++) {
        const cbf_cone *cone = &r->variables.cones.items[k];
        const draft_row bounds = cbf_interval(cone->kind);
        if (!draft_add_variables(d, cone->size, bounds.lower, bounds.upper))
            return false;
    }
    for (size_t k = 0; k < r->psd_variables.count; k++) {
        cbf_matrix *X = &r->psd_variables.items[k];
        d->line = X->line;
        X->first_variable = (int)d->variables.count;
        if (!draft_add_variables(d, (int64_t)X->order * (X->order + INT64_C(1)) / 2, -INFINITY, INFINITY))
            return false;
    }
    for (size_t k = 0; k < r->integers.count; k++)
        d->variables.items[r->integers.items[k]].integer = true;
    return true;
}

/* NULL on failure. */
static cbf_place *place_space(cbf_reader *r, const cbf_space *space)
{
    draft *d = r->d;
    cbf_place *places = ARENA_NEW(d->arena, cbf_place, space->size), *at = places;
    for (size_t k = 0; places && k < space->cones.count; at += space->cones.items[k++].size) {
        const cbf_cone *cone = &space->cones.items[k];
        const draft_row bounds = cbf_interval(cone->kind);
        const bool are_rows = space == &r->constraints && cone->kind != CBF_FREE;
        if (!cbf_is_linear(cone->kind) && !cbf_place_cone(d, cone, at))
            return NULL;
        for (int i = 0; cbf_is_linear(cone->kind) && i < cone->size; i++) {
            at[i].row = are_rows ? (int)d->rows.count : -1;
            if (are_rows && !draft_add_row(d, bounds.lower, bounds.upper))
                return NULL;
        }
    }
    return places;
}

static bool place_matrices(draft *d, const matrix_list *list, bool are_variables)
{
    for (size_t k = 0; k < list->count; k++) {
        cbf_matrix *M = &list->items[k];
        d->line = M->line;
        if ((M->first_row = draft_add_cone(d, (optim_cone){.type = OPTIM_CONE_PSD, .size = M->order})) < 0)
            return false;
        for (int j = 0, at = 0; are_variables && j < M->order; j++)
            for (int i = j; i < M->order; i++, at++)
                if (!draft_add_entry(d, &d->G, M->first_row + at, M->first_variable + at,
                                     i == j ? -1.0 : -M_SQRT2))
                    return false;
    }
    return true;
}

static bool lay_out(cbf_reader *r)
{
    draft *d = r->d;
    const int line = d->line;
    const cbf_place *places = declare_variables(r) ? place_space(r, &r->variables) : NULL;
    for (int j = 0; places && j < r->variables.size; j++)
        if (places[j].scale != 0.0 && !draft_add_entry(d, &d->G, places[j].row, j, -places[j].scale))
            return false;
    if (!places || !(r->places = place_space(r, &r->constraints)) ||
        !place_matrices(d, &r->psd_variables, true) || !place_matrices(d, &r->psd_constraints, false))
        return false;
    d->line = line;
    return true;
}

/* ---- Coefficients ---- */

/* "row column value" within a symmetric matrix. The value is multiplied by `off_diagonal` there. */
static bool read_matrix_entry(cbf_reader *r, const cbf_matrix *M, double off_diagonal, int *at, double *value)
{
    int i = 0, j = 0;
    if (!read_index(r, "the entry's row", (size_t)M->order, &i) ||
        !read_index(r, "the entry's column", (size_t)M->order, &j) || !read_value(r, value))
        return false;
    *at = psd_index(M->order, int_max(i, j), int_min(i, j));
    *value *= i == j ? 1.0 : off_diagonal;
    return true;
}

static bool read_scalar_term(cbf_reader *r, int *j, double *value)
{
    return read_variable_index(r, j) && read_value(r, value);
}

static bool read_matrix_term(cbf_reader *r, int *j, double *value)
{
    int k = 0;
    if (!read_index(r, "the PSDVAR's index", r->psd_variables.count, &k) ||
        !read_matrix_entry(r, &r->psd_variables.items[k], 2.0, j, value))
        return false;
    *j += r->psd_variables.items[k].first_variable;
    return true;
}

typedef bool term_reader(cbf_reader *r, int *j, double *value);

static bool read_cost(cbf_reader *r, term_reader *read_term)
{
    int j = 0;
    double value = 0.0;
    return read_term(r, &j, &value) && draft_add_linear(r->d, OBJECTIVE_ROW, j, value);
}

/* A NULL `read_term` reads the constraint's constant. */
static bool read_coefficient(cbf_reader *r, term_reader *read_term)
{
    draft *d = r->d;
    int i = 0, j = 0;
    double value = 0.0;
    if (!read_index(r, "the constraint's index", (size_t)r->constraints.size, &i) ||
        !(read_term ? read_term(r, &j, &value) : read_value(r, &value)))
        return false;
    const cbf_place place = r->places[i];
    if (place.scale == 0.0)
        return place.row < 0 ||
               draft_add_entry(d, read_term ? &d->A : &r->row_constants, place.row, j, value);
    return draft_add_entry(d, read_term ? &d->G : &d->h, place.row, j,
                           (read_term ? -value : value) * place.scale);
}

static bool read_psd_coefficient(cbf_reader *r, bool of_variable)
{
    draft *d = r->d;
    int k = 0, j = 0, at = 0;
    double value = 0.0;
    return read_index(r, "the PSDCON's index", r->psd_constraints.count, &k) &&
           (!of_variable || read_variable_index(r, &j)) &&
           read_matrix_entry(r, &r->psd_constraints.items[k], M_SQRT2, &at, &value) &&
           draft_add_entry(d, of_variable ? &d->G : &d->h, r->psd_constraints.items[k].first_row + at, j,
                           of_variable ? -value : value);
}

static bool read_objfcoord(cbf_reader *r)
{
    return read_cost(r, read_matrix_term);
}

static bool read_objacoord(cbf_reader *r)
{
    return read_cost(r, read_scalar_term);
}

static bool read_objbcoord(cbf_reader *r)
{
    return read_value(r, &r->d->offset);
}

static bool read_fcoord(cbf_reader *r)
{
    return read_coefficient(r, read_matrix_term);
}

static bool read_acoord(cbf_reader *r)
{
    return read_coefficient(r, read_scalar_term);
}

static bool read_bcoord(cbf_reader *r)
{
    return read_coefficient(r, NULL);
}

static bool read_hcoord(cbf_reader *r)
{
    return read_psd_coefficient(r, true);
}

static bool read_dcoord(cbf_reader *r)
{
    return read_psd_coefficient(r, false);
}

static const struct {
    const char *keyword;
    bool (*read)(cbf_reader *r); /* the section, or one item of a list */
    bool is_list, is_data;
} SECTIONS[] = {
    {"VER", read_version, false, false},        {"OBJSENSE", read_sense, false, false},
    {"POWCONES", read_powers, false, false},    {"POW*CONES", read_dual_powers, false, false},
    {"PSDVAR", read_psd_variable, true, false}, {"VAR", read_variables, false, false},
    {"INT", read_integer, true, false},         {"PSDCON", read_psd_constraint, true, false},
    {"CON", read_constraints, false, false},    {"OBJFCOORD", read_objfcoord, true, true},
    {"OBJACOORD", read_objacoord, true, true},  {"OBJBCOORD", read_objbcoord, false, true},
    {"FCOORD", read_fcoord, true, true},        {"ACOORD", read_acoord, true, true},
    {"BCOORD", read_bcoord, true, true},        {"HCOORD", read_hcoord, true, true},
    {"DCOORD", read_dcoord, true, true},
};
enum { SECTION_COUNT = sizeof SECTIONS / sizeof *SECTIONS, SENSE_SECTION = 1 };

static int section_of(span word)
{
    for (int k = 0; k < SECTION_COUNT; k++)
        if (span_is(word, SECTIONS[k].keyword))
            return k;
    return -1;
}

bool cbf_begins_with(span word)
{
    return span_is(word, "VER");
}

static bool read_section(cbf_reader *r, span word, bool *seen)
{
    const int k = section_of(word);
    if (k < 0 && r->keyword && is_digit(*word.at))
        return draft_fail(r->d, OPTIM_INVALID, "%s has more lines than it declares", r->keyword);
    if (k < 0)
        return draft_fail(r->d, OPTIM_INVALID, "\"%.*s\" is not a keyword of CBF", QUOTED(word));
    r->keyword = SECTIONS[k].keyword;
    if (seen[k])
        return draft_fail(r->d, OPTIM_INVALID, "%s is given twice", r->keyword);
    if (r->places && !SECTIONS[k].is_data && k != SENSE_SECTION)
        return draft_fail(r->d, OPTIM_INVALID, "%s must come before the coefficients", r->keyword);
    seen[k] = true;
    return (r->places || !SECTIONS[k].is_data || lay_out(r)) && first_line(r) &&
           (SECTIONS[k].is_list ? read_list(r, SECTIONS[k].read) : SECTIONS[k].read(r)) && line_is_used_up(r);
}

static bool move_constants_to_bounds(cbf_reader *r)
{
    draft *d = r->d;
    csc b;
    if (!draft_matrix(d, d->arena, &r->row_constants, (int)d->rows.count, 1, d->repeats, &b))
        return false;
    for (int k = 0; k < csc_nonzeros(&b); k++) {
        d->rows.items[b.row[k]].lower -= b.val[k];
        d->rows.items[b.row[k]].upper -= b.val[k];
    }
    return true;
}

bool cbf_read(draft *d, span text)
{
    cbf_reader r = {.d = d, .text = text};
    bool seen[SECTION_COUNT] = {false};
    d->repeats = REPEATS_REFUSE;
    while (find_line(&r)) {
        const span word = next_field(&r);
        if (span_is(word, "CHANGE")) {
            if (!draft_warn(d, WARNING_LATER_PROBLEMS, "only the problem before the first CHANGE is read"))
                return false;
            break;
        }
        if (!read_section(&r, word, seen))
            return false;
    }
    if (!seen[SENSE_SECTION])
        return draft_fail(d, OPTIM_INVALID, "the file has no OBJSENSE");
    if (!r.places && !draft_warn(d, WARNING_NO_COEFFICIENTS,
                                 "the file ends before any coefficient, so it may be cut short"))
        return false;
    return (r.places || lay_out(&r)) && move_constants_to_bounds(&r);
}
