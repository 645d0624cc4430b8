#include "api/call.h"

#include <cblas.h>
#include <stdalign.h>

#include "linalg/vector.h"

void call_begin(context *ctx, const optim_problem *handle, const optim_options *options, optim_error *error)
{
    /* OpenBLAS's own threads would make the bits of an answer depend on the machine's load. */
    if (openblas_get_num_threads() != 1)
        openblas_set_num_threads(1);
    context_init(ctx, options, error);
    ctx->sense = handle->data.sense == OPTIM_MAXIMIZE ? -1.0 : 1.0;
    for (size_t k = 0; k < handle->warnings.count; k++)
        context_warn(ctx, "%s", handle->warnings.items[k]);
}

/* Lies in the arena that it describes. */
typedef struct {
    arena arena;
    alignas(max_align_t) char contents[];
} keepsake;

void *call_keep(context *ctx, size_t size)
{
    keepsake *k = ctx->error->code ? NULL : arena_alloc(&ctx->kept, 1, sizeof *k + size);
    if (!k) {
        context_free(ctx);
        return NULL;
    }
    k->arena = ctx->kept;
    return k->contents;
}

void call_release(void *kept)
{
    if (!kept)
        return;
    budget unwatched = {0};
    arena a = ((keepsake *)((char *)kept - offsetof(keepsake, contents)))->arena;
    a.budget = &unwatched;
    arena_free(&a);
}

static bool import(int n, const double *from, double sign, double *to, const char *key, const char *name,
                   optim_error *error)
{
    for (int i = 0; from && i < n; i++) {
        if (!isfinite(from[i])) {
            error_set(error, OPTIM_INVALID, "expected a finite number");
            return error_place(error, "%s.%s[%d]", key, name, i);
        }
        to[i] = sign * from[i];
    }
    return true;
}

bool call_import_point(context *ctx, arena *a, const optim_problem *handle, const optim_point *point,
                       const char *key, solution *out)
{
    const problem *p = &handle->matrices;
    if (!solution_new(a, p->n, p->m, p->p, out))
        return false;
    out->has_basis = point->variable_places && (point->row_places || p->m == 0);
    for (int k = 0; out->has_basis && k < p->n + p->m; k++)
        out->basis[k] = k < p->n ? point->variable_places[k] : point->row_places[k - p->n];
    return import(p->n, point->x, 1.0, out->x, key, "x", ctx->error) &&
           import(p->m, point->y, ctx->sense, out->y, key, "y", ctx->error) &&
           import(p->n, point->z, ctx->sense, out->z, key, "z", ctx->error) &&
           import(p->p, point->w, 1.0, out->w, key, "w", ctx->error);
}
