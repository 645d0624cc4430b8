/* The Conic Benchmark Format. The constraints are the rows of A, a range as two; the bounds that are not
 * a variable's sign; and the cones other than psd, which are each a PSDCON. */
#include "formats/cbf_cones.h"
#include "formats/writer.h"

typedef struct {
    writer *w;
    csc A_rows, G_rows;
    limit_list limits;
    cbf_cone_list variable_cones, constraint_cones;
} cbf_writer;

static cbf_cone_kind kind_of_variable(const problem *p, int j)
{
    for (cbf_cone_kind kind = CBF_NONNEG; kind <= CBF_ZERO; kind++)
        if (cbf_interval(kind).lower == p->lower[j] && cbf_interval(kind).upper == p->upper[j])
            return kind;
    return CBF_FREE;
}

/* Linear cones of one kind run together. */
static bool add_cone(arena *a, cbf_cone_list *list, cbf_cone_kind kind, int size)
{
    if (!list->count || list->items[list->count - 1].kind != kind || !cbf_is_linear(kind))
        return LIST_PUSH(a, *list, (cbf_cone){.kind = kind, .size = size});
    list->items[list->count - 1].size += size;
    return true;
}

static bool plan(cbf_writer *c)
{
    static const cbf_cone_kind KINDS[] = {
        [OPTIM_CONE_ZERO] = CBF_ZERO, [OPTIM_CONE_NONNEG] = CBF_NONNEG, [OPTIM_CONE_SOC] = CBF_SOC,
        [OPTIM_CONE_RSOC] = CBF_RSOC, [OPTIM_CONE_EXP] = CBF_EXP,       [OPTIM_CONE_POW] = CBF_POW};
    const problem *p = c->w->p;
    arena *a = c->w->arena;
    bool done = csc_transpose(a, &p->A, &c->A_rows) && csc_transpose(a, &p->G, &c->G_rows);
    for (int i = 0; done && i < p->m; i++)
        done = writer_add_limits(c->w, &c->limits, i, false);
    for (int j = 0; done && j < p->n; j++)
        done = add_cone(a, &c->variable_cones, kind_of_variable(p, j), 1) &&
               (kind_of_variable(p, j) != CBF_FREE || writer_add_limits(c->w, &c->limits, j, true));
    for (size_t k = 0; done && k < c->limits.count; k++) {
        const int side = c->limits.items[k].side;
        done = add_cone(a, &c->constraint_cones, side > 0 ? CBF_NONNEG : side < 0 ? CBF_NONPOS : CBF_ZERO, 1);
    }
    for (int k = 0; done && k < p->cone_count; k++)
        if (p->cones[k].type != OPTIM_CONE_PSD)
            done = add_cone(a, &c->constraint_cones, KINDS[p->cones[k].type], p->cones[k].size);
    return done;
}

static int count_cones(const problem *p, optim_cone_type type)
{
    int count = 0;
    for (int k = 0; k < p->cone_count; k++)
        count += p->cones[k].type == type;
    return count;
}

static void put_space(FILE *out, const char *keyword, const cbf_cone_list *list)
{
    int size = 0;
    for (size_t k = 0; k < list->count; k++)
        size += list->items[k].size;
    if (size)
        fprintf(out, "\n%s\n%d %zu\n", keyword, size, list->count);
    for (size_t k = 0, powers = 0; k < list->count; k++) {
        if (list->items[k].kind == CBF_POW)
            fprintf(out, "@%zu:POW 3\n", powers++);
        else
            fprintf(out, "%s %d\n", CBF_CONE_NAMES[list->items[k].kind], list->items[k].size);
    }
}

static void put_structure(const cbf_writer *c)
{
    const writer *w = c->w;
    const problem *p = w->p;
    const int powers = count_cones(p, OPTIM_CONE_POW), matrices = count_cones(p, OPTIM_CONE_PSD);
    if (w->data->name)
        writer_put_name(w, "# ");
    fputs("VER\n3\n", w->out);
    if (powers)
        fprintf(w->out, "\nPOWCONES\n%d %d\n", powers, 2 * powers);
    for (int k = 0; k < p->cone_count; k++)
        if (p->cones[k].type == OPTIM_CONE_POW)
            fprintf(w->out, "2\n%s\n%s\n", decimal_of(p->cones[k].alpha).text,
                    decimal_of(1.0 - p->cones[k].alpha).text);
    fprintf(w->out, "\nOBJSENSE\n%s\n", w->data->sense == OPTIM_MAXIMIZE ? "MAX" : "MIN");
    put_space(w->out, "VAR", &c->variable_cones);
    if (w->handle->integer_count)
        fprintf(w->out, "\nINT\n%d\n", w->handle->integer_count);
    for (int j = 0; w->handle->integer && j < p->n; j++)
        if (w->handle->integer[j])
            fprintf(w->out, "%d\n", j);
    if (matrices)
        fprintf(w->out, "\nPSDCON\n%d\n", matrices);
    for (int k = 0; k < p->cone_count; k++)
        if (p->cones[k].type == OPTIM_CONE_PSD)
            fprintf(w->out, "%d\n", p->cones[k].size);
    put_space(w->out, "CON", &c->constraint_cones);
}

/* A section starts with its length, so each is walked twice: first with no file, to count. */
typedef struct {
    FILE *out;
    bool constants; /* or else the coefficients of variables */
    size_t count;
} pass;

/* Of a constraint, or of the entry (i, j) of a PSDCON where i >= 0. A `variable` of -1 is the constant. */
static void put_coefficient(pass *s, int constraint, int variable, int i, int j, double value)
{
    if (value == 0.0 || s->constants != (variable < 0))
        return;
    s->count++;
    if (!s->out)
        return;
    fprintf(s->out, "%d ", constraint);
    if (variable >= 0)
        fprintf(s->out, "%d ", variable);
    if (i >= 0)
        fprintf(s->out, "%d %d ", i, j);
    fprintf(s->out, "%s\n", decimal_of_entry(i, j, value).text);
}

static void put_cone_row(const cbf_writer *c, pass *s, int r, int constraint, int i, int j)
{
    put_coefficient(s, constraint, -1, i, j, c->w->p->h[r]);
    for (int k = c->G_rows.colptr[r]; k < c->G_rows.colptr[r + 1]; k++)
        put_coefficient(s, constraint, c->G_rows.row[k], i, j, -c->G_rows.val[k]);
}

static void walk_constraints(const cbf_writer *c, pass *s)
{
    const problem *p = c->w->p;
    const csc *A = &c->A_rows;
    int at = 0;
    for (; at < (int)c->limits.count; at++) {
        const linear_limit *l = &c->limits.items[at];
        put_coefficient(s, at, -1, -1, -1, -l->value);
        if (l->of_variable)
            put_coefficient(s, at, l->index, -1, -1, 1.0);
        else
            for (int k = A->colptr[l->index]; k < A->colptr[l->index + 1]; k++)
                put_coefficient(s, at, A->row[k], -1, -1, A->val[k]);
    }
    for (int k = 0, first = 0; k < p->cone_count; first += cone_rows(&p->cones[k++]))
        for (int i = 0; p->cones[k].type != OPTIM_CONE_PSD && i < p->cones[k].size; i++)
            put_cone_row(c, s, first + (p->cones[k].type == OPTIM_CONE_EXP ? 2 - i : i), at++, -1, -1);
}

static void walk_matrices(const cbf_writer *c, pass *s)
{
    const problem *p = c->w->p;
    for (int k = 0, first = 0, matrix = 0; k < p->cone_count; first += cone_rows(&p->cones[k++])) {
        if (p->cones[k].type != OPTIM_CONE_PSD)
            continue;
        for (int j = 0, r = first; j < p->cones[k].size; j++)
            for (int i = j; i < p->cones[k].size; i++)
                put_cone_row(c, s, r++, matrix, i, j);
        matrix++;
    }
}

static void walk_costs(const cbf_writer *c, pass *s)
{
    for (int j = 0; j < c->w->p->n; j++)
        put_coefficient(s, j, -1, -1, -1, c->w->data->c[j]);
}

static void put_section(const cbf_writer *c, const char *keyword, void (*walk)(const cbf_writer *, pass *),
                        bool constants)
{
    pass s = {.constants = constants};
    walk(c, &s);
    if (!s.count && walk != walk_costs) /* a file with no coefficients at all looks cut short */
        return;
    fprintf(c->w->out, "\n%s\n%zu\n", keyword, s.count);
    s.out = c->w->out;
    walk(c, &s);
}

bool cbf_write(writer *w)
{
    cbf_writer c = {.w = w};
    if (csc_nonzeros(&w->p->Q))
        return error_set(w->error, OPTIM_UNSUPPORTED,
                         "a CBF file cannot hold a quadratic objective; JSON can");
    if (!plan(&c))
        return false;
    put_structure(&c);
    put_section(&c, "OBJACOORD", walk_costs, true);
    if (w->data->offset != 0.0)
        fprintf(w->out, "\nOBJBCOORD\n%s\n", decimal_of(w->data->offset).text);
    put_section(&c, "ACOORD", walk_constraints, false);
    put_section(&c, "BCOORD", walk_constraints, true);
    put_section(&c, "HCOORD", walk_matrices, false);
    put_section(&c, "DCOORD", walk_matrices, true);
    return true;
}
