#include "conic/form.h"

#include "conic/equilibrate.h"
#include "linalg/matrix.h"
#include "linalg/vector.h"

/* Copies of each psd cone's matrix that the method holds outside the cone. */
enum { MATRIX_COPIES = 4 };

typedef struct {
    form *f;
    arena *a;
    csc At, Gt; /* of the problem */
    bool keep_cones;
    bool condensed; /* which rows this pass takes */
} builder;

typedef struct {
    const int *index;
    const double *val;
    int length;
} row_view;

static double source_scale(const form *f, int source)
{
    const problem *p = f->p;
    if (source < p->m)
        return f->scale.row[source];
    return source < p->m + p->n ? 1.0 / f->scale.col[source - p->m] : f->scale.cone[source - p->m - p->n];
}

double form_row_scale(const form *f, int i)
{
    return source_scale(f, f->source[i]);
}

static row_view column_of(const csc *M, int j)
{
    return (row_view){M->row + M->colptr[j], M->val + M->colptr[j], csc_column_length(M, j)};
}

/* Appends `weight` times the sum of `first` and `other_sign` times `other`. */
static void add_row(form *f, int source, double weight, double bound, row_view first, row_view other,
                    double other_sign)
{
    const int i = f->rows++;
    const double factor = weight * source_scale(f, source);
    int at = f->At.colptr[i];
    for (int p = 0, q = 0; p < first.length || q < other.length;) {
        const int j =
            int_min(p < first.length ? first.index[p] : f->n, q < other.length ? other.index[q] : f->n);
        double value = p < first.length && first.index[p] == j ? first.val[p++] : 0.0;
        if (q < other.length && other.index[q] == j)
            value += other_sign * other.val[q++];
        f->At.row[at] = j;
        f->At.val[at] = factor * value * f->scale.col[j];
        at += value != 0.0;
    }
    f->At.colptr[i + 1] = at;
    f->b[i] = factor * bound;
    f->source[i] = source;
    f->sign[i] = weight > 0.0 ? 1 : -1;
}

static void add_cone_row(const builder *b, int row)
{
    const problem *p = b->f->p;
    add_row(b->f, p->m + p->n + row, 1.0, p->h[row], column_of(&b->Gt, row), (row_view){0}, 0.0);
}

/* Of lower <= row x <= upper, adds the equation or else the inequalities that belong to this pass. */
static void add_sides(const builder *b, bool equations, int source, row_view row, double lower, double upper)
{
    if (equations != (lower == upper) || (!equations && b->condensed != (row.length <= 1)))
        return;
    if (isfinite(upper))
        add_row(b->f, source, 1.0, upper, row, (row_view){0}, 0.0);
    if (isfinite(lower) && !equations)
        add_row(b->f, source, -1.0, lower, row, (row_view){0}, 0.0);
}

static bool is_linear(const optim_cone *k)
{
    return k->type == OPTIM_CONE_ZERO || k->type == OPTIM_CONE_NONNEG || cone_rows(k) <= 1;
}

/* All the equations make one zero cone, and the inequalities of a pass one nonnegative cone. */
static bool add_linear(const builder *b, bool equations)
{
    static const double ONE = 1.0;
    form *f = b->f;
    const problem *p = f->p;
    const int first = f->rows;
    for (int i = 0; i < p->m; i++)
        add_sides(b, equations, i, column_of(&b->At, i), p->row_lower[i], p->row_upper[i]);
    for (int j = 0; j < p->n; j++)
        add_sides(b, equations, p->m + j, (row_view){&j, &ONE, 1}, p->lower[j], p->upper[j]);
    for (int k = 0, at = 0; k < p->cone_count; at += cone_rows(&p->cones[k++]))
        for (int i = at; is_linear(&p->cones[k]) && i < at + cone_rows(&p->cones[k]); i++)
            add_sides(b, equations, p->m + p->n + i, column_of(&b->Gt, i),
                      p->cones[k].type == OPTIM_CONE_ZERO ? p->h[i] : -INFINITY, p->h[i]);
    if (f->rows == first)
        return true;
    cone_block *k = &f->cones[f->cone_count++];
    if (equations)
        zero_cone(first, f->rows - first, k);
    return equations || nonneg_cone(b->a, first, f->rows - first, k);
}

static bool is_condensed(const builder *b, int at, int size)
{
    if (b->keep_cones)
        return false;
    double entries = 0.0, squares = 0.0;
    for (int i = at; i < at + size; i++) {
        const double length = csc_column_length(&b->Gt, i);
        entries += length;
        squares += length * length;
    }
    return entries <= MOST_CONDENSED_ENTRIES ||
           (entries <= 2.0 * size && squares <= 4.0 * size + MOST_CONDENSED_ENTRIES * MOST_CONDENSED_ENTRIES);
}

/* A rotated cone turns rows 0 and 1. A psd cone of order 2 is one too, with its diagonal in rows 0 and 2. */
static bool add_vector_cone(const builder *b, const optim_cone *given, int at)
{
    form *f = b->f;
    const problem *p = f->p;
    const int first = f->rows, size = cone_rows(given);
    const int turned = given->type == OPTIM_CONE_RSOC ? 1 : given->type == OPTIM_CONE_PSD ? 2 : 0;
    for (int i = 0; i < size; i++) {
        const double sign = i == 0 ? 1.0 : -1.0;
        if (turned && (i == 0 || i == turned))
            add_row(f, p->m + p->n + at + i, M_SQRT1_2, p->h[at] + sign * p->h[at + turned],
                    column_of(&b->Gt, at), column_of(&b->Gt, at + turned), sign);
        else
            add_cone_row(b, at + i);
    }
    if (turned && !LIST_PUSH(b->a, f->rotations, (rotation){first, first + turned}))
        return false;
    cone_block *k = &f->cones[f->cone_count++];
    if (given->type != OPTIM_CONE_EXP && given->type != OPTIM_CONE_POW)
        return soc_cone(b->a, first, size, k);

    return given->type == OPTIM_CONE_EXP ? exp_cone(b->a, first, k) : pow_cone(b->a, first, given->alpha, k);
}

static bool add_vector_cones(const builder *b)
{
    const problem *p = b->f->p;
    for (int k = 0, at = 0; k < p->cone_count; at += cone_rows(&p->cones[k++])) {
        const optim_cone *given = &p->cones[k];
        if (!is_linear(given) && !is_matrix(given) && is_condensed(b, at, cone_rows(given)) == b->condensed &&
            !add_vector_cone(b, given, at))
            return false;
    }
    return true;
}

static bool is_present(const builder *b, int row)
{
    return b->f->p->h[row] != 0.0 || csc_column_length(&b->Gt, row) > 0;
}

static bool add_matrix_cone(const builder *b, int order, int at)
{
    form *f = b->f;
    const int first = f->rows;
    for (int j = 0, row = at; j < order; j++)
        for (int i = j; i < order; i++, row++)
            if (i == j || is_present(b, row))
                add_cone_row(b, row);
    psd_entry *entries = ARENA_NEW(b->a, psd_entry, f->rows - first);
    if (!entries)
        return false;
    for (int j = 0, row = at, count = 0; j < order; j++)
        for (int i = j; i < order; i++, row++)
            if (i == j || is_present(b, row))
                entries[count++] = (psd_entry){i, j};
    const psd shape = {.order = order, .entries = entries, .shared = f->shared};
    return psd_cone(b->a, first, f->rows - first, shape, &f->cones[f->cone_count++]);
}

static bool add_matrix_cones(context *ctx, builder *b)
{
    form *f = b->f;
    const problem *p = f->p;
    int largest = 0;
    double bytes = 0.0;
    for (int k = 0; k < p->cone_count; k++)
        if (is_matrix(&p->cones[k])) {
            const int order = p->cones[k].size;
            largest = int_max(largest, order);
            bytes += psd_bytes(order, f->direction) + MATRIX_COPIES * sizeof(double) * (double)order * order;
        }
    if (largest == 0)
        return true;
    bytes += 2.0 * sizeof(double) * largest * largest;
    if (!budget_allows(&ctx->budget, bytes, "the matrices of the psd cones"))
        return false;
    f->shared = psd_shared_new(ctx, b->a, largest, f->direction);
    for (int k = 0, at = 0; f->shared && k < p->cone_count; at += cone_rows(&p->cones[k++]))
        if (is_matrix(&p->cones[k]) && !add_matrix_cone(b, p->cones[k].size, at))
            return false;
    return f->shared &&
           psd_shared_group(b->a, f->shared, f->cones + f->first_psd, f->cone_count - f->first_psd);
}

static int count_sides(int count, const double *lower, const double *upper)
{
    int sides = 0;
    for (int i = 0; i < count; i++)
        sides += isfinite(lower[i]) + isfinite(upper[i]);
    return sides;
}

/* Makes room for no fewer rows and entries than the form will have. */
static bool reserve(const builder *b)
{
    form *f = b->f;
    const problem *p = f->p;
    const int bounds = count_sides(p->n, p->lower, p->upper);
    int64_t rows = (int64_t)bounds + count_sides(p->m, p->row_lower, p->row_upper), entries = bounds + 1;
    for (int i = 0; i < p->m; i++)
        entries +=
            (p->row_lower[i] == p->row_upper[i] ? 1 : count_sides(1, p->row_lower + i, p->row_upper + i)) *
            (int64_t)csc_column_length(&b->At, i);
    for (int k = 0, at = 0; k < p->cone_count; at += cone_rows(&p->cones[k++])) {
        const optim_cone *given = &p->cones[k];
        const int size = cone_rows(given);
        entries += (int64_t)(b->Gt.colptr[at + size] - b->Gt.colptr[at]) * (is_matrix(given) ? 1 : 2);
        rows += is_matrix(given) ? given->size : size;
        for (int i = at; is_matrix(given) && i < at + size; i++)
            rows += is_present(b, i);
    }
    if (rows + p->n >= INT32_MAX / 2)
        return error_set(b->a->budget->error, OPTIM_OVER_LIMIT, "the problem has too many rows and bounds");
    f->b = ARENA_NEW(b->a, double, rows);
    f->source = ARENA_NEW(b->a, int, rows);
    f->sign = ARENA_NEW(b->a, signed char, rows);
    f->cones = ARENA_NEW(b->a, cone_block, p->cone_count + 3);
    return csc_new(b->a, p->n, (int)rows, entries, &f->At) && !b->a->failed;
}

static bool add_constraints(context *ctx, builder *b)
{
    form *f = b->f;
    if (!reserve(b) || !add_linear(b, true) || !add_linear(b, false) || !add_vector_cones(b))
        return false;
    f->kept_rows = f->rows;
    f->kept_cones = f->cone_count;
    b->condensed = true;
    if (!add_linear(b, false) || !add_vector_cones(b))
        return false;
    f->first_psd = f->cone_count;
    f->vector_rows = f->rows;
    if (!add_matrix_cones(ctx, b))
        return false;
    f->dual_length = f->At.cols = f->rows;
    for (int k = 0; k < f->cone_count; k++)
        f->degree += f->cones[k].degree;
    for (int k = f->first_psd; k < f->cone_count; k++) {
        psd *c = f->cones[k].state;
        c->matrix_at = f->dual_length;
        f->dual_length += matrix_entries(c->order);
    }
    return f->dual_length < INT32_MAX ||
           error_set(ctx->error, OPTIM_OVER_LIMIT, "the psd cones hold more than 2^31 entries");
}

static bool add_objective(arena *a, form *f)
{
    f->c = ARENA_COPY(a, double, f->p->c, f->n);
    if (!f->c || !csc_copy(a, &f->p->Q, &f->Q))
        return false;
    for (int j = 0; j < f->n; j++)
        f->c[j] *= f->scale.cost * f->scale.col[j];
    csc_scale(&f->Q, f->scale.col, f->scale.col);
    vec_scale(csc_nonzeros(&f->Q), f->scale.cost, f->Q.val);
    return true;
}

bool form_build(context *ctx, arena *a, const problem *p, psd_direction direction, bool keep_cones, form *f)
{
    *f = (form){.p = p, .n = p->n, .direction = direction};
    arena scratch = context_arena(ctx);
    builder b = {.f = f, .a = a, .keep_cones = keep_cones};
    const bool built = conic_equilibrate(a, p, &f->scale) && add_objective(a, f) &&
                       csc_transpose(&scratch, &p->A, &b.At) && csc_transpose(&scratch, &p->G, &b.Gt) &&
                       add_constraints(ctx, &b);
    arena_free(&scratch);
    return built;
}

int form_packed_rows(const form *f)
{
    int rows = 0;
    for (int k = f->first_psd; k < f->cone_count; k++)
        rows += psd_packed_rows(f->cones[k].degree);
    return rows;
}

bool form_change_to_nt(arena *a, form *f)
{
    if (f->direction == PSD_NT)
        return true;
    f->direction = PSD_NT;
    psd_shared_set_direction(a, f->shared, PSD_NT);
    for (int k = f->first_psd; k < f->cone_count; k++)
        psd_extend(a, f->cones[k].state);
    return !a->failed;
}

bool point_new(arena *a, const form *f, point *out)
{
    *out = (point){
        .x = ARENA_NEW(a, double, f->n),
        .v = {ARENA_NEW(a, double, f->rows), ARENA_NEW(a, double, f->dual_length)},
    };
    return !a->failed;
}

/* Where a row's source keeps its multiplier. That of a row or bound has the opposite sign to z. */
static double *multiplier(const form *f, const solution *v, int i, double *sign)
{
    const problem *p = f->p;
    const int source = f->source[i];
    *sign = source < p->m + p->n ? -f->sign[i] : 1.0;
    if (source < p->m)
        return v->y + source;
    return source < p->m + p->n ? v->z + (source - p->m) : v->w + (source - p->m - p->n);
}

/* The rotation is its own inverse. */
static void rotate(const form *f, solution *v)
{
    for (size_t r = 0; r < f->rotations.count; r++) {
        double sign, *sum = multiplier(f, v, f->rotations.items[r].sum, &sign);
        double *difference = multiplier(f, v, f->rotations.items[r].difference, &sign), first = *sum;
        *sum = M_SQRT1_2 * (first + *difference);
        *difference = M_SQRT1_2 * (first - *difference);
    }
}

void form_to_solution(const form *f, const point *at, solution *out)
{
    const problem *p = f->p;
    double sign;
    vec_copy(p->n, at->x, out->x);
    vec_zero(p->m, out->y);
    vec_zero(p->n, out->z);
    vec_zero(p->p, out->w);
    for (int i = 0; i < f->vector_rows; i++) {
        double *place = multiplier(f, out, i, &sign);
        *place += sign * at->v.z[i];
    }
    for (int k = f->first_psd; k < f->cone_count; k++)
        psd_pack(&f->cones[k], at->v.z, multiplier(f, out, f->cones[k].at, &sign));
    rotate(f, out);
    scaling_to_original(&f->scale, p, out);
}

void form_from_solution(const form *f, solution *given, point *out)
{
    double sign;
    scaling_to_scaled(&f->scale, f->p, given);
    rotate(f, given);
    vec_copy(f->n, given->x, out->x);
    for (int k = 0; k < f->first_psd; k++) {
        const cone_block *c = &f->cones[k];
        const bool one_sided = c->about.type == OPTIM_CONE_NONNEG;
        for (int i = c->at; i < c->at + c->size; i++) {
            const double value = *multiplier(f, given, i, &sign);
            out->v.z[i] = one_sided ? larger(sign * value, 0.0) : sign * value;
        }
    }
    for (int k = f->first_psd; k < f->cone_count; k++)
        psd_unpack(&f->cones[k], multiplier(f, given, f->cones[k].at, &sign), out->v.z);
}
