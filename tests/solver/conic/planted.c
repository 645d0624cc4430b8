#include "planted.h"

#include "linalg/vector.h"

enum { ROWS = 4, BOUNDED = 3 };

static double size(void)
{
    return random_uniform(0.5, 2.0);
}

static void second_order_pair(const optim_cone *k, double *s, double *w)
{
    for (int i = 1; i < k->size; i++)
        w[i] = -(s[i] = random_normal());
    w[0] = s[0] = vec_norm(k->size - 1, s + 1);
    for (int side = 0; side < 2 && k->type == OPTIM_CONE_RSOC; side++) {
        double *v = side ? w : s, first = v[0];
        v[0] = M_SQRT1_2 * (first + v[1]);
        v[1] = M_SQRT1_2 * (first - v[1]);
    }
}

/* The columns of a Householder reflection are shared out between S and W. */
static void matrix_pair(int n, double *s, double *w)
{
    double *u = ARENA_NEW(test_arena, double, n);
    for (int i = 0; i < n; i++)
        u[i] = random_normal();
    vec_scale(n, M_SQRT2 / vec_norm(n, u), u);
    for (int k = 0; k < n; k++) {
        double *v = random_int(0, 1) ? s : w, value = size();
        for (int j = 0; j < n; j++)
            for (int i = j; i < n; i++)
                v[psd_index(n, i, j)] +=
                    (i == j ? value : M_SQRT2 * value) * ((i == k) - u[i] * u[k]) * ((j == k) - u[j] * u[k]);
    }
}

/* s on the boundary of the cone, and w the normal there. */
static void boundary_pair(const optim_cone *k, double *s, double *w)
{
    const double x = size(), y = size(), a = k->alpha, mean = pow(x, a) * pow(y, 1.0 - a), t = x - 1.0;
    const double sign = random_int(0, 1) ? 1.0 : -1.0;
    if (k->type == OPTIM_CONE_EXP) {
        vec_copy(3, (const double[]){t * y, y, y * exp(t)}, s);
        vec_copy(3, (const double[]){-1.0, t - 1.0, exp(-t)}, w);
    } else if (k->type == OPTIM_CONE_POW) {
        vec_copy(3, (const double[]){x, y, sign * mean}, s);
        vec_copy(3, (const double[]){a * mean / x, (1.0 - a) * mean / y, -sign}, w);
    } else if (k->type == OPTIM_CONE_PSD) {
        matrix_pair(k->size, s, w);
    } else if (k->type == OPTIM_CONE_SOC || k->type == OPTIM_CONE_RSOC) {
        second_order_pair(k, s, w);
    } else {
        for (int i = 0; i < k->size; i++)
            (k->type == OPTIM_CONE_NONNEG && random_int(0, 1) ? s : w)[i] = size();
    }
}

/* Adds a point that is interior to both the cone and its dual. */
static void add_interior(const optim_cone *k, double *v)
{
    if (k->type == OPTIM_CONE_PSD)
        for (int i = 0; i < k->size; i++)
            v[psd_index(k->size, i, i)] += 1.0;
    else if (k->type == OPTIM_CONE_EXP)
        vec_axpy(3, 1.0, (const double[]){-1.0, 1.0, 1.0}, v);
    else if (k->type != OPTIM_CONE_ZERO)
        for (int i = 0; i < (k->type == OPTIM_CONE_NONNEG ? k->size : k->type == OPTIM_CONE_SOC ? 1 : 2); i++)
            v[i] += 1.0;
}

typedef struct {
    problem p;
    solution v;
    double *s;
} plant;

/* Random matrices, with s and w on the boundary or, if `interior`, moved inside. */
static plant random_plant(recipe r, bool interior)
{
    optim_cone *cones = ARENA_NEW(test_arena, optim_cone, r.cones);
    int rows = 0;
    for (int k = 0; k < r.cones; rows += cone_rows(&cones[k++])) {
        do
            cones[k].type = random_int(OPTIM_CONE_ZERO, OPTIM_CONE_POW);
        while (!(r.types >> cones[k].type & 1));
        cones[k].size = cones[k].type >= OPTIM_CONE_EXP    ? 3
                        : cones[k].type == OPTIM_CONE_ZERO ? 1
                                                           : random_int(2, r.largest);
        cones[k].alpha = random_uniform(0.1, 0.9);
    }
    plant t = {.s = ARENA_NEW(test_arena, double, rows)};
    const int n = ROWS + BOUNDED + random_int(1, int_min(rows, 40));
    ck_assert(problem_new(test_arena, n, ROWS, rows, 0, &t.p) &&
              solution_new(test_arena, n, ROWS, rows, &t.v));
    t.p.cones = cones;
    t.p.cone_count = r.cones;
    t.p.A = random_matrix(ROWS, n, 0.5);
    t.p.G = random_matrix(rows, n, r.density);
    for (int k = 0, at = 0; k < r.cones; at += cone_rows(&cones[k++])) {
        boundary_pair(&cones[k], t.s + at, t.v.w + at);
        if (interior) {
            add_interior(&cones[k], t.s + at);
            add_interior(&cones[k], t.v.w + at);
        }
    }
    for (int j = 0; j < n; j++)
        t.v.x[j] = random_normal();
    if (r.quadratic) {
        const triplet square[] = {{0, 0, 2.0}, {1, 0, 1.0}, {0, 1, 1.0}, {1, 1, 2.0}};
        ck_assert(csc_from_triplets(test_arena, n, n, square, 4, &t.p.Q));
    }
    return t;
}

/* Bounds that hold at `value`, and a multiplier that they allow there. */
static double bound_at(int kind, double value, double *lower, double *upper)
{
    *lower = kind == 1 ? -INFINITY : kind == 3 ? value - 1.0 : value;
    *upper = kind == 0 ? INFINITY : kind == 3 ? value + 1.0 : value;
    return kind == 3 ? 0.0 : kind == 1 ? -size() : size();
}

/* Makes x feasible with the slack s, and chooses y and z to match. */
static void fit_constraints(plant *t)
{
    problem *p = &t->p;
    double Ax[ROWS] = {0};
    csc_add_product(&p->A, 1.0, t->v.x, Ax);
    for (int i = 0; i < ROWS; i++)
        t->v.y[i] = bound_at(i, Ax[i], &p->row_lower[i], &p->row_upper[i]);
    for (int j = 0; j < BOUNDED; j++)
        t->v.z[j] = bound_at(random_int(0, 3), t->v.x[j], &p->lower[j], &p->upper[j]);
    vec_copy(p->p, t->s, p->h);
    csc_add_product(&p->G, 1.0, t->v.x, p->h);
}

/* out = A'y + z - G'w. */
static void price(const plant *t, double *out)
{
    vec_copy(t->p.n, t->v.z, out);
    csc_add_transposed_product(&t->p.A, 1.0, t->v.y, out);
    csc_add_transposed_product(&t->p.G, -1.0, t->v.w, out);
}

double planted_cone_optimum(recipe r, problem *out)
{
    plant t = random_plant(r, false);
    fit_constraints(&t);
    price(&t, t.p.c);
    csc_add_product(&t.p.Q, -1.0, t.v.x, t.p.c);
    *out = t.p;
    return problem_objective(out, t.v.x);
}

/* M + u v'. What cancels becomes 0: rounding left there would make a far point feasible. */
static csc plus_outer(const csc *M, const double *u, const double *v)
{
    double *entries = ARENA_NEW(test_arena, double, M->rows * M->cols);
    for (int j = 0; j < M->cols; j++) {
        for (int i = 0; i < M->rows; i++)
            entries[i * M->cols + j] = u[i] * v[j];
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++) {
            double *entry = &entries[M->row[k] * M->cols + j];
            *entry = fabs(*entry + M->val[k]) < 1e-12 ? 0.0 : *entry + M->val[k];
        }
    }
    return dense_matrix(M->rows, M->cols, entries);
}

/* The first row of A is changed so that A'y + z - G'w = 0, and its bound raised until the proof holds. */
void planted_cone_certificate(recipe r, problem *out)
{
    plant t = random_plant(r, true);
    problem *p = &t.p;
    fit_constraints(&t);
    double *excess = ARENA_NEW(test_arena, double, p->n);
    price(&t, excess);
    p->A = plus_outer(&p->A, (const double[ROWS]){-1.0 / t.v.y[0]}, excess);
    p->row_lower[0] += (vec_dot(p->p, t.s, t.v.w) - vec_dot(p->n, excess, t.v.x)) / t.v.y[0] + 1.0;
    csc_add_transposed_product(&p->G, -1.0, t.v.w, p->c); /* the dual is feasible, so there is no ray */
    *out = *p;
}

/* The last variable leaves the rows, and raising it adds s to the slack. */
void planted_cone_ray(recipe r, problem *out)
{
    plant t = random_plant(r, true);
    problem *p = &t.p;
    double *last = ARENA_NEW(test_arena, double, p->n);
    last[p->n - 1] = -1.0;
    p->A.colptr[p->n] = p->A.colptr[p->n - 1];
    p->G.colptr[p->n] = p->G.colptr[p->n - 1];
    p->G = plus_outer(&p->G, t.s, last);
    fit_constraints(&t);
    price(&t, p->c);
    p->c[p->n - 1] = -1.0;
    *out = *p;
}
