/* SDPA's sparse format. Rows and bounds go into one more diagonal block, an equality as two entries. */
#include "formats/writer.h"

static bool can_hold(writer *w)
{
    const char *obstacle = NULL;
    for (int k = 0; k < w->p->cone_count; k++)
        if (w->p->cones[k].type > OPTIM_CONE_NONNEG && w->p->cones[k].type != OPTIM_CONE_PSD)
            obstacle = "second-order, exponential or power cones";
    if (w->data->sense == OPTIM_MAXIMIZE)
        obstacle = "an objective to maximise";
    if (w->p->offset != 0.0)
        obstacle = "a constant in the objective";
    if (csc_nonzeros(&w->p->Q))
        return error_set(w->error, OPTIM_UNSUPPORTED,
                         "an SDPA file cannot hold a quadratic objective; JSON can");
    return !obstacle ||
           error_set(w->error, OPTIM_UNSUPPORTED, "an SDPA file cannot hold %s; CBF and JSON can", obstacle);
}

/* A place in the file's matrices, counted from 1. */
typedef struct {
    int block, i, j;
} position;

/* The entry at `at` is factor * (column `k` of `rows`) x + constant. */
static void put_entries(const writer *w, position at, const csc *rows, int k, double factor, double constant)
{
    if (constant != 0.0)
        fprintf(w->out, "0 %d %d %d %s\n", at.block, at.i, at.j,
                decimal_of_entry(at.i, at.j, -constant).text);
    for (int e = rows->colptr[k]; e < rows->colptr[k + 1]; e++)
        fprintf(w->out, "%d %d %d %d %s\n", rows->row[e] + 1, at.block, at.i, at.j,
                decimal_of_entry(at.i, at.j, factor * rows->val[e]).text);
}

static void put_cones(const writer *w, const csc *G_rows)
{
    for (int k = 0, r = 0; k < w->p->cone_count; k++) {
        const optim_cone *cone = &w->p->cones[k];
        for (int i = 1; i <= cone->size; i++) {
            for (int j = i; j <= (cone->type == OPTIM_CONE_PSD ? cone->size : i); j++, r++) {
                put_entries(w, (position){k + 1, i, j}, G_rows, r, -1.0, w->p->h[r]);
                if (cone->type == OPTIM_CONE_ZERO)
                    put_entries(w, (position){k + 1, cone->size + i, cone->size + i}, G_rows, r, 1.0,
                                -w->p->h[r]);
            }
        }
    }
}

static void put_limits(const writer *w, const csc *A_rows, const limit_list *limits)
{
    position at = {w->p->cone_count + 1, 0, 0};
    for (size_t k = 0; k < limits->count; k++) {
        const linear_limit *l = &limits->items[k];
        const csc unit = {w->p->n, 1, (int[]){0, 1}, (int[]){l->index}, (double[]){1.0}};
        for (int side = 1; side >= -1; side -= 2) {
            if (l->side == -side)
                continue;
            at.j = ++at.i;
            put_entries(w, at, l->of_variable ? &unit : A_rows, l->of_variable ? 0 : l->index, side,
                        -side * l->value);
        }
    }
}

static void put_header(const writer *w, const limit_list *limits)
{
    const problem *p = w->p;
    size_t diagonal = limits->count;
    for (size_t k = 0; k < limits->count; k++)
        diagonal += limits->items[k].side == 0;
    if (w->data->name)
        writer_put_name(w, "* ");
    fprintf(w->out, "%d\n%d\n", p->n, p->cone_count + (diagonal > 0));
    for (int k = 0; k < p->cone_count; k++) {
        const optim_cone_type type = p->cones[k].type;
        fprintf(w->out, "%d ",
                p->cones[k].size * (type == OPTIM_CONE_PSD    ? 1
                                    : type == OPTIM_CONE_ZERO ? -2
                                                              : -1));
    }
    if (diagonal)
        fprintf(w->out, "-%zu", diagonal);
    fputc('\n', w->out);
    for (int j = 0; j < p->n; j++)
        fprintf(w->out, "%s ", decimal_of(p->c[j]).text);
    fputc('\n', w->out);
}

bool sdpa_write(writer *w)
{
    const problem *p = w->p;
    limit_list limits = {0};
    csc A_rows, G_rows;
    if (!can_hold(w) || !csc_transpose(w->arena, &p->A, &A_rows) || !csc_transpose(w->arena, &p->G, &G_rows))
        return false;
    for (int k = 0; k < p->m + p->n; k++)
        if (!writer_add_limits(w, &limits, k < p->m ? k : k - p->m, k >= p->m))
            return false;
    put_header(w, &limits);
    const long header_end = ftell(w->out);
    put_cones(w, &G_rows);
    put_limits(w, &A_rows, &limits);
    if (ftell(w->out) == header_end && (p->cone_count || limits.count))
        fputs("0 1 1 1 0\n", w->out); /* a file with no entry at all looks cut short */
    if (w->handle->integer_count)
        fputs("*INTEGER\n", w->out);
    for (int j = 0; w->handle->integer && j < p->n; j++)
        if (w->handle->integer[j])
            fprintf(w->out, "*%d\n", j + 1);
    return true;
}
