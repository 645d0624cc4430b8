/* Which columns to eliminate before the factorisation, and the pattern that results. */
#include "ipm/saddle_layout.h"

#include "linalg/vector.h"

/* Eliminating a column this short adds no more entries than it removes. */
enum { SHORT_COLUMN = 2 };
/* A column is dense when it is longer than both of these: a length, and a multiple of the mean. */
static const double DENSE_LENGTH = 30.0, DENSE_RATIO = 8.0;
/* In the units of ldl_work(): a product in the assembly, and each row of the matrix that is factored. */
static const double WORK_PER_PRODUCT = 15.0, WORK_PER_ROW = 600.0;
/* Another form is tried when an iteration costs more than this for each entry and row to be ordered. */
static const double WORTH_ANOTHER_FORM = 600.0;
/* The normal equations are the more stable, and are kept unless this much dearer. */
static const double PREFER_NORMAL = 1.3;

typedef struct {
    context *ctx;
    const csc *Q, *A;
} matrices;

static bool is_eliminated(const matrices *s, int j, int longest)
{
    const int in_Q = csc_column_length(s->Q, j);
    return csc_column_length(s->A, j) <= longest &&
           (in_Q == 0 || (in_Q == 1 && s->Q->row[s->Q->colptr[j]] == j));
}

static double count_products(const matrices *s, int longest)
{
    double products = 0.0;
    for (int j = 0; j < s->A->cols; j++)
        if (is_eliminated(s, j, longest))
            products += csc_column_length(s->A, j) * (csc_column_length(s->A, j) + 1.0) / 2;
    return products;
}

static bool list_rows(const matrices *s, arena *a, saddle_form *f)
{
    const csc *A = s->A;
    int *start = f->row_start = ARENA_NEW(a, int, (size_t)A->rows + 2);
    if (!start)
        return false;
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; f->place[j] < 0 && k < A->colptr[j + 1]; k++)
            start[A->row[k] + 2]++;
    for (int i = 0; i < A->rows; i++)
        start[i + 2] += start[i + 1];
    if (!(f->entries = ARENA_NEW(a, row_entry, start[A->rows + 1])))
        return false;
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; f->place[j] < 0 && k < A->colptr[j + 1]; k++)
            f->entries[start[A->row[k] + 1]++] = (row_entry){j, k, A->val[k]};
    return true;
}

/* Counts the entries of column i of A_E A_E' from the diagonal down, and lists them if `rows` is given.
 * `seen` holds no `stamp` on entry. */
static int normal_column(const csc *A, const saddle_form *f, int i, int *seen, int stamp, int *rows)
{
    int count = 1;
    if (rows)
        rows[0] = f->kept + i;
    for (int e = f->row_start[i]; e < f->row_start[i + 1]; e++) {
        for (int k = f->entries[e].at + 1; k < A->colptr[f->entries[e].column + 1]; k++) {
            if (seen[A->row[k]] != stamp) {
                seen[A->row[k]] = stamp;
                if (rows)
                    rows[count] = f->kept + A->row[k];
                count++;
            }
        }
    }
    return count;
}

static void add_kept_column(const matrices *s, saddle_form *f, int j)
{
    csc *K = &f->K;
    int at = K->colptr[f->place[j]];
    K->row[at++] = f->place[j];
    for (int k = s->Q->colptr[j]; k < s->Q->colptr[j + 1]; k++) {
        if (s->Q->row[k] > j) {
            K->row[at] = f->place[s->Q->row[k]];
            K->val[at++] = -s->Q->val[k];
        }
    }
    for (int k = s->A->colptr[j]; k < s->A->colptr[j + 1]; k++) {
        K->row[at] = f->kept + s->A->row[k];
        K->val[at++] = s->A->val[k];
    }
    K->colptr[f->place[j] + 1] = at;
}

static bool build_form(const matrices *s, arena *a, int longest, saddle_form *f)
{
    const csc *A = s->A;
    const int m = A->rows;
    *f = (saddle_form){.place = ARENA_NEW(a, int, A->cols), .products = count_products(s, longest)};
    int *seen = ARENA_NEW(a, int, m);
    if (a->failed)
        return false;
    int64_t entries = 0;
    for (int j = 0; j < A->cols; j++) {
        f->place[j] = is_eliminated(s, j, longest) ? -1 : f->kept++;
        if (f->place[j] >= 0)
            entries += 2 * (1 + csc_column_length(A, j)) + csc_column_length(s->Q, j);
    }
    entries = entries / 2 + 1;
    if (!list_rows(s, a, f))
        return false;
    for (int i = 0; i < m; i++) {
        entries += normal_column(A, f, i, seen, i + 1, NULL);
        if (i % 256 == 255 && context_interrupted(s->ctx))
            return false;
    }
    if (!csc_new(a, f->kept + m, f->kept + m, entries, &f->K))
        return false;
    for (int j = 0; j < A->cols; j++)
        if (f->place[j] >= 0)
            add_kept_column(s, f, j);
    int *colptr = f->K.colptr + f->kept;
    for (int i = 0; i < m; i++)
        colptr[i + 1] = colptr[i] + normal_column(A, f, i, seen, -i - 1, f->K.row + colptr[i]);
    return ldl_order_quickly(s->ctx, a, &f->K, &f->order);
}

static double work_of(const saddle_form *f)
{
    return ldl_work(f->order.cost) + WORK_PER_PRODUCT * f->products + WORK_PER_ROW * f->K.cols;
}

static int dense_length(const csc *A)
{
    return (int)larger(DENSE_LENGTH, DENSE_RATIO * csc_nonzeros(A) / larger(A->cols, 1));
}

/* Each form is built in an arena of its own, so that the loser is freed. */
typedef struct {
    arena arena;
    saddle_form form;
    bool built;
} candidate;

static bool build(const matrices *s, int longest, candidate *c)
{
    return c->built = build_form(s, &c->arena, longest, &c->form);
}

static const saddle_form *compare_forms(const matrices *s, candidate *normal, candidate *augmented)
{
    const int longest = dense_length(s->A);
    const double products = count_products(s, longest), size = csc_nonzeros(s->A) + s->A->rows + s->A->cols;
    const bool differ = products > count_products(s, SHORT_COLUMN);
    const double assembly = WORK_PER_PRODUCT * products;

    /* Where assembly alone is dear, the normal equations may be too large even to write down. */
    if (differ && assembly > WORTH_ANOTHER_FORM * size) {
        if (!build(s, SHORT_COLUMN, augmented))
            return NULL;
        if (PREFER_NORMAL * work_of(&augmented->form) < assembly)
            return &augmented->form;
    }
    if (!build(s, longest, normal))
        return NULL;
    if (differ && !augmented->built && work_of(&normal->form) > WORTH_ANOTHER_FORM * size &&
        !build(s, SHORT_COLUMN, augmented))
        return NULL;
    const bool cheaper =
        augmented->built && PREFER_NORMAL * work_of(&augmented->form) < work_of(&normal->form);
    return cheaper ? &augmented->form : &normal->form;
}

bool saddle_choose_form(context *ctx, arena *a, const csc *Q, const csc *A, saddle_form *out)
{
    const matrices s = {ctx, Q, A};
    candidate normal = {.arena = context_arena(ctx)}, augmented = {.arena = context_arena(ctx)};
    const saddle_form *best = compare_forms(&s, &normal, &augmented);
    if (best) {
        *out = *best;
        arena_adopt(a, best == &normal.form ? &normal.arena : &augmented.arena);
    }
    arena_free(&normal.arena);
    arena_free(&augmented.arena);
    return best && ldl_improve_order(ctx, &out->K, &out->order);
}
