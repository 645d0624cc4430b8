/* SDPA's sparse format: minimise c'x with x[1] F1 + ... + x[n] Fn - F0 positive semidefinite. */
#include <limits.h>
#include <math.h>

#include "formats/draft.h"
#include "linalg/vector.h"

typedef struct {
    draft *d;
    span text, line;
    int *block_start;
    bool in_integers;
} sdpa_reader;

static bool is_separator(char c)
{
    return is_blank(c) || c == ',' || c == '(' || c == ')' || c == '{' || c == '}' || c == '=';
}

/* The next field of this line; empty at its end, and where a comment starts. */
static span next_field(sdpa_reader *r)
{
    while (r->line.length && is_separator(*r->line.at))
        r->line = span_after(r->line, 1);
    span field = {r->line.at, 0};
    while (field.length < r->line.length && !is_separator(field.at[field.length]) &&
           field.at[field.length] != '*' && field.at[field.length] != '"')
        field.length++;
    r->line = span_after(r->line, field.length);
    return field;
}

/* The header's lists may run over several lines. */
static span next_header_field(sdpa_reader *r)
{
    span field = next_field(r);
    while (!field.length && draft_next_line(r->d, &r->text, &r->line))
        field = next_field(r);
    return field;
}

/* A label such as "= mDIM" may end a line of the header. */
static void skip_label(sdpa_reader *r)
{
    const span before = r->line;
    double number = 0.0;
    r->line = text_number(next_field(r), &number) ? before : span_after(before, before.length);
}

static bool read_count(sdpa_reader *r, const char *what, int *count)
{
    if (!draft_whole(r->d, next_header_field(r), what, 0, INT_MAX, count))
        return false;
    skip_label(r);
    return true;
}

static bool read_blocks(sdpa_reader *r, int count)
{
    draft *d = r->d;
    if (!draft_has_room(d, 0, count) || !(r->block_start = ARENA_NEW(d->arena, int, count)))
        return false;
    for (int k = 0; k < count; k++) {
        int size = 0;
        if (!draft_whole(d, next_header_field(r), "the size of a block", -INT_MAX, INT_MAX, &size))
            return false;
        if (size == 0)
            return draft_fail(d, OPTIM_INVALID, "block %d has size 0", k + 1);
        const optim_cone cone = {.type = size < 0 ? OPTIM_CONE_NONNEG : OPTIM_CONE_PSD,
                                 .size = size < 0 ? -size : size};
        if ((r->block_start[k] = draft_add_cone(d, cone)) < 0)
            return false;
    }
    skip_label(r);
    return true;
}

static bool read_costs(sdpa_reader *r, int n)
{
    for (int j = 0; j < n; j++) {
        double cost = 0.0;
        const span field = next_header_field(r);
        if (!field.length)
            return draft_fail(r->d, OPTIM_INVALID, "the file ends after %d of its %d costs", j, n);
        if (!draft_number(r->d, field, &cost) || !draft_add_variables(r->d, 1, -INFINITY, INFINITY) ||
            !draft_add_linear(r->d, OBJECTIVE_ROW, j, cost))
            return false;
    }
    skip_label(r);
    return !next_field(r).length ||
           draft_fail(r->d, OPTIM_INVALID, "there are more costs than the %d variables of the header", n);
}

static bool read_entry(sdpa_reader *r, span first)
{
    draft *d = r->d;
    int matrix = 0, block = 0, i = 0, j = 0;
    double value = 0.0;
    if (!draft_whole(d, first, "the matrix's number", 0, (int)d->variables.count, &matrix) ||
        !draft_whole(d, next_field(r), "the block's number", 1, (int)d->cones.count, &block))
        return false;
    const optim_cone *cone = &d->cones.items[block - 1];
    if (!draft_whole(d, next_field(r), "the entry's row", 1, cone->size, &i) ||
        !draft_whole(d, next_field(r), "the entry's column", 1, cone->size, &j) ||
        !draft_number(d, next_field(r), &value))
        return false;
    if (next_field(r).length)
        return draft_fail(d, OPTIM_INVALID, "expected five numbers: matrix, block, row, column and value");
    if (cone->type == OPTIM_CONE_NONNEG && i != j)
        return draft_fail(d, OPTIM_INVALID, "block %d is diagonal, and this entry is off its diagonal",
                          block);

    const int row =
        r->block_start[block - 1] +
        (cone->type == OPTIM_CONE_PSD ? psd_index(cone->size, int_max(i, j) - 1, int_min(i, j) - 1) : i - 1);
    value *= i == j ? -1.0 : -M_SQRT2;
    return matrix ? draft_add_entry(d, &d->G, row, matrix - 1, value)
                  : draft_add_entry(d, &d->h, row, 0, value);
}

/* SCIP-SDP lists integer variables in comments: "*INTEGER", then "*3" for each. */
static bool read_comment(sdpa_reader *r, span comment)
{
    int j = 0;
    if (comment.length < 2)
        return true;
    if (!is_digit(comment.at[1]))
        r->in_integers = span_is(comment, "*INTEGER");
    else if (r->in_integers && !draft_whole(r->d, span_after(comment, 1), "the integer variable", 1,
                                            (int)r->d->variables.count, &j))
        return false;
    if (j)
        r->d->variables.items[j - 1].integer = true;
    return true;
}

bool sdpa_read(draft *d, span text)
{
    sdpa_reader r = {.d = d, .text = text, .line = {text.at, 0}};
    int n = 0, blocks = 0;
    d->repeats = REPEATS_REFUSE;
    if (!read_count(&r, "an SDPA file's number of variables", &n) || !draft_has_room(d, n, 0) ||
        !read_count(&r, "an SDPA file's number of blocks", &blocks) || !read_blocks(&r, blocks) ||
        !read_costs(&r, n))
        return false;
    while (draft_next_line(d, &r.text, &r.line)) {
        const span first = next_field(&r);
        if (!(first.length ? read_entry(&r, first) : read_comment(&r, span_trim(r.line))))
            return false;
    }
    return d->G.entries.count || d->h.entries.count || !blocks ||
           draft_fail(d, OPTIM_INVALID,
                      "the file ends before its first matrix entry, so it may be cut short");
}
