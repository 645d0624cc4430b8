#include "model/quadratic.h"

#include "model/algebra.h"
#include "model/outer_sum.h"
#include "problem/convexity.h"

/* 1/2 u'Hu + rest, where u are the variables that `variables` mentions, in order. */
typedef struct {
    form variables, rest;
    csc H;
} expansion;

/* The atom of a term, if it is a square or a product of affine forms. */
static const atom *quadratic_atom(const graph *g, term t)
{
    const atom *a = graph_atom(g, t.node);
    return a && a->of_affine && (a->type == &ATOM_SQUARE || a->type == &ATOM_PRODUCT) ? a : NULL;
}

/* The square of more than one bare variable is sparser and more accurate left as it is. */
static bool is_wide_square(const atom *a)
{
    return a->type == &ATOM_SQUARE && !form_is_single(a->args[0]);
}

static const atom *chosen_atom(const graph *g, term t, bool all)
{
    const atom *a = quadratic_atom(g, t);
    return a && (all || !is_wide_square(a)) ? a : NULL;
}

/* Everything of degree below two, and the terms that are not chosen. */
static form rest_of(graph *g, form f, bool all)
{
    summation s = sum_begin(g);
    s.constant = f.constant;
    for (const term *t = f.terms; t != form_end(f); t++) {
        const atom *a = chosen_atom(g, *t, all);
        if (!a) {
            sum_add_term(g, t->node, t->coef);
            continue;
        }
        const form u = a->args[0], v = a->args[a->count - 1];
        sum_add(g, &s, u, t->coef * v.constant);
        sum_add(g, &s, (form){v.terms, v.count, 0}, t->coef * u.constant);
    }
    return sum_end(g, &s);
}

static form variables_of(graph *g, form f, bool all, int64_t *entries)
{
    const summation s = sum_begin(g);
    for (const term *t = f.terms; t != form_end(f); t++) {
        const atom *a = chosen_atom(g, *t, all);
        for (int i = 0; a && i < a->count; i++) {
            for (int k = 0; k < a->args[i].count; k++)
                sum_add_term(g, a->args[i].terms[k].node, 1);
            *entries += a->args[i].count;
        }
    }
    return sum_end(g, &s);
}

static void append_vector(csc *V, form f, const int *place)
{
    int at = V->colptr[V->cols];
    for (int k = 0; k < f.count; k++, at++) {
        V->row[at] = place[f.terms[k].node];
        V->val[at] = f.terms[k].coef;
    }
    V->colptr[++V->cols] = at;
}

/* The symmetric matrix with this lower triangle. */
static bool mirror(arena *a, const csc *half, csc *out)
{
    csc upper;
    if (!csc_transpose(a, half, &upper) ||
        !csc_new(a, half->rows, half->cols, 2 * (int64_t)csc_nonzeros(half), out))
        return false;
    for (int j = 0, at = 0; j < half->cols; out->colptr[++j] = at) {
        for (int k = upper.colptr[j]; k < upper.colptr[j + 1] && upper.row[k] < j; k++, at++) {
            out->row[at] = upper.row[k];
            out->val[at] = upper.val[k];
        }
        for (int k = half->colptr[j]; k < half->colptr[j + 1]; k++, at++) {
            out->row[at] = half->row[k];
            out->val[at] = half->val[k];
        }
    }
    csc_drop_zeros(out);
    return true;
}

static bool multiply_out(graph *g, arena *a, form f, bool all, expansion *out)
{
    int64_t entries = 0;
    out->rest = rest_of(g, f, all);
    const form variables = out->variables = variables_of(g, f, all, &entries);
    vector_pair *pairs = ARENA_NEW(a, vector_pair, f.count);
    double *weights = ARENA_NEW(a, double, f.count);
    csc V;
    if (!graph_ok(g) || !csc_new(a, variables.count, 2 * f.count, entries, &V) ||
        !LIST_RESERVE(g->arena, g->places, g->variables))
        return false;
    for (int k = 0; k < variables.count; k++)
        g->places.items[variables.terms[k].node] = k;
    int count = V.cols = 0;
    for (const term *t = f.terms; t != form_end(f); t++) {
        const atom *factors = chosen_atom(g, *t, all);
        if (!factors)
            continue;
        pairs[count] = (vector_pair){V.cols, V.cols + factors->count - 1};
        weights[count++] = factors->type == &ATOM_SQUARE ? 2 * t->coef : t->coef;
        for (int i = 0; i < factors->count; i++)
            append_vector(&V, factors->args[i], g->places.items);
    }
    for (int k = 0; k < variables.count; k++)
        g->places.items[variables.terms[k].node] = 0;
    outer_sum sum;
    return outer_sum_analyse(g->ctx, a, &V, pairs, count, &sum) &&
           outer_sum_evaluate(g->ctx, &sum, weights, sum.H.val) && mirror(a, &sum.H, &out->H);
}

/* Multiplies H by the sign that makes it positive semidefinite, and returns that; or 0 if neither does. A
 * sign that is wanted and not 0 is the only one tried. Only a matrix is forgiven the rounding of its entries.
 */
static double make_convex(graph *g, csc *H, double wanted, bool from_matrix)
{
    double trace = 0;
    for (int j = 0; j < H->cols; j++)
        trace += csc_find(H, j, j) < 0 ? 0 : H->val[csc_find(H, j, j)];
    const double sign = wanted ? wanted : trace < 0 ? -1 : 1;
    vec_scale(csc_nonzeros(H), sign, H->val);
    convexity found = NOT_CONVEX;
    if (!convexity_of(g->ctx, H, &found) || found == NOT_CONVEX || (found == NEARLY_CONVEX && !from_matrix))
        return 0;
    if (found == NEARLY_CONVEX)
        context_warn(g->ctx, "a quadratic in %s is %s only to within the rounding of its coefficients",
                     g->at->formula->title, sign > 0 ? "convex" : "concave");
    return sign;
}

/* Adds `factor` times u'Hu, as squares. Where `u` is NULL it is the variables that `variables` mentions. */
static void add_squares(graph *g, arena *a, summation *total, const csc *H, double factor, const form *u,
                        form variables)
{
    csc F, rows;
    if (!csc_nonzeros(H) || !convexity_square_root(g->ctx, a, H, &F) || !csc_transpose(a, &F, &rows))
        return;
    for (int i = 0; i < rows.cols; i++) {
        summation s = sum_begin(g);
        for (int k = rows.colptr[i]; k < rows.colptr[i + 1]; k++) {
            if (u)
                sum_add(g, &s, u[rows.row[k]], rows.val[k]);
            else
                sum_add_term(g, variables.terms[rows.row[k]].node, rows.val[k]);
        }
        const form root = sum_end(g, &s);
        sum_add(g, total, form_power(g, root, 2), factor);
    }
}

static bool push_hessian(graph *g, const expansion *e, triplet_list *Q)
{
    const term *variables = e->variables.terms;
    if (!LIST_RESERVE(g->scratch, *Q, csc_nonzeros(&e->H)))
        return false;
    for (int j = 0; j < e->H.cols; j++)
        for (int k = e->H.colptr[j]; k < e->H.colptr[j + 1]; k++)
            Q->items[Q->count++] = (triplet){variables[e->H.row[k]].node, variables[j].node, e->H.val[k]};
    return true;
}

/* x @ Q @ x gives several products with whole rows of Q. A polynomial gives products of two variables, or is
 * one product of two factors. */
static bool has_matrix_product(const graph *g, form f)
{
    int products = 0;
    bool wide = false;
    for (int k = 0; k < f.count; k++) {
        const atom *a = atom_of_type(g, f.terms[k].node, &ATOM_PRODUCT);
        products += a != NULL;
        wide |= a && a->args[0].count + a->args[1].count > 2;
    }
    return wide && products > 1;
}

static bool try_gather(graph *g, form *f, bool all, double wanted, triplet_list *Q)
{
    arena scratch = context_arena(g->ctx);
    expansion e;
    const double sign =
        multiply_out(g, &scratch, *f, all, &e) ? make_convex(g, &e.H, wanted, has_matrix_product(g, *f)) : 0;
    if (sign) {
        summation total = sum_begin(g);
        sum_add(g, &total, e.rest, 1);
        if (Q && sign > 0)
            push_hessian(g, &e, Q);
        else
            add_squares(g, &scratch, &total, &e.H, sign / 2, NULL, e.variables);
        *f = sum_end(g, &total);
    }
    arena_free(&scratch);
    return sign && graph_ok(g);
}

bool quadratic_gather(graph *g, form *f, triplet_list *Q)
{
    bool products = false, squares[2] = {false}, wide[2] = {false}; /* by whether they are added */
    for (const term *t = f->terms; t != form_end(*f); t++) {
        const atom *a = quadratic_atom(g, *t);
        products |= a && a->type == &ATOM_PRODUCT;
        squares[t->coef > 0] |= a && a->type == &ATOM_SQUARE;
        wide[t->coef > 0] |= a && is_wide_square(a);
    }
    if (!products && !(squares[0] && squares[1]))
        return true;
    if (wide[0] != wide[1] && try_gather(g, f, false, wide[1] ? 1 : -1, Q))
        return true;
    return graph_ok(g) && try_gather(g, f, true, 0, Q);
}

bool quadratic_factored(graph *g, const array *P, const form *x, form *out)
{
    arena scratch = context_arena(g->ctx);
    triplet_list entries = {0};
    for (int i = 0; i < P->rows; i++) {
        for (int k = array_row_start(P, i); k < array_row_start(P, i + 1); k++) {
            const double half = array_entry(P, k).constant / 2;
            (void)LIST_PUSH(&scratch, entries, (triplet){i, array_column(P, i, k), half});
            (void)LIST_PUSH(&scratch, entries, (triplet){array_column(P, i, k), i, half});
        }
    }
    csc H;
    double sign = 0;
    if (graph_ok(g) && csc_from_triplets(&scratch, P->rows, P->cols, entries.items, entries.count, &H)) {
        csc_drop_zeros(&H);
        sign = make_convex(g, &H, 0, true);
    }
    if (sign) {
        summation total = sum_begin(g);
        add_squares(g, &scratch, &total, &H, sign, x, form_constant(0));
        *out = sum_end(g, &total);
    }
    arena_free(&scratch);
    return sign && graph_ok(g);
}
