/* C.X subject to A[i].X = b[i], X psd. The variable x is the packed triangles of X's diagonal blocks, which
 * are the connected parts of the data's pattern. With G = -I and h = 0, the multiplier w is S packed. */
#include "wire/forms.h"

/* Past this order a matrix of several blocks is written sparse, since its zeros could fill the memory. */
enum { LARGEST_DENSE_ORDER = 2048 };

/* Where entry (i, j) lies in x, or -1 outside the blocks. */
static int variable_at(const sdp_layout *l, int i, int j)
{
    const int block = l->block[i], a = l->position[i], b = l->position[j];
    if (block != l->block[j])
        return -1;
    return l->block_start[block] + svec_index(l->block_order[block], a > b ? a : b, a > b ? b : a);
}

static int root_of(int *parent, int i)
{
    while (parent[i] != i)
        i = parent[i] = parent[parent[i]];
    return i;
}

/* Numbers the blocks by their first index. */
static void join_blocks(const triplets *matrices, int count, int *parent, sdp_layout *l)
{
    for (int i = 0; i < l->order; i++)
        parent[i] = i;
    for (const triplets *t = matrices; t < matrices + count; t++) {
        for (int k = 0; k < t->count; k++) {
            const int a = root_of(parent, t->row[k]), b = root_of(parent, t->col[k]);
            parent[a > b ? a : b] = a > b ? b : a;
        }
    }
    for (int i = 0; i < l->order; i++) {
        const int root = root_of(parent, i);
        l->block[i] = root == i ? l->block_count++ : l->block[root];
        l->position[i] = l->block_order[l->block[i]]++;
    }
}

static bool find_blocks(reader *r, const place *at, const triplets *matrices, int count, wire_problem *p)
{
    sdp_layout *l = &p->sdp;
    int **const arrays[] = {&l->block,       &l->position, &l->block_order,
                            &l->block_start, &l->members,  &l->first_member};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        if (!(*arrays[k] = READER_NEW(&p->kept, int, (size_t)l->order + 1)))
            return false;
    int *parent = READER_NEW(r, int, l->order);
    if (!parent)
        return false;
    join_blocks(matrices, count, parent, l);

    int64_t size = 0;
    for (int b = 0; b < l->block_count; b++)
        size += svec_size(l->block_order[b]);
    if (!check_sizes(r, at, size, size + count - 1, size))
        return false;
    for (int b = 0; b < l->block_count; b++) {
        l->block_start[b + 1] = l->block_start[b] + (int)svec_size(l->block_order[b]);
        l->first_member[b + 1] = l->first_member[b] + l->block_order[b];
    }
    for (int i = 0; i < l->order; i++)
        l->members[l->first_member[l->block[i]] + l->position[i]] = i;
    return true;
}

/* A run of blocks of order 1 is one nonnegative cone. */
static bool make_cones(reader *r, const place *at, const sdp_layout *l, optim_data *data)
{
    optim_cone *cones = READER_NEW(r, optim_cone, l->block_count);
    triplet_list G;
    if (!cones || !triplets_reserve(r, at, data->variables, &G))
        return false;
    for (int b = 0; b < l->block_count; b++) {
        const int order = l->block_order[b];
        if (order == 1 && b > 0 && l->block_order[b - 1] == 1)
            cones[data->cone_count - 1].size++;
        else
            cones[data->cone_count++] = (optim_cone){order == 1 ? OPTIM_CONE_NONNEG : OPTIM_CONE_PSD, order};
    }
    data->cones = cones;
    for (int j = 0; j < data->variables; j++)
        triplets_add(&G, j, j, -1);
    const triplets t = triplets_of(&G, data->variables, data->variables);
    return triplets_compress(r, &t, &data->G);
}

/* Entries outside the blocks are left out: no constraint and no cost touches them. */
static const double *pack(reader *r, const sdp_layout *l, const triplets *t)
{
    double *v = READER_NEW(r, double, l->block_start[l->block_count]);
    for (int k = 0; v && k < t->count; k++)
        if (variable_at(l, t->row[k], t->col[k]) >= 0)
            v[variable_at(l, t->row[k], t->col[k])] = t->val[k] * svec_factor(t->row[k], t->col[k]);
    return v;
}

static bool make_rows(reader *r, const place *at, const sdp_layout *l, const triplets *A, int m,
                      optim_data *data)
{
    int64_t count = 0;
    for (int i = 0; i < m; i++)
        count += A[i].count;
    triplet_list list;
    if (!triplets_reserve(r, at, count, &list))
        return false;
    for (int i = 0; i < m; i++)
        for (int k = 0; k < A[i].count; k++)
            triplets_add(&list, i, variable_at(l, A[i].row[k], A[i].col[k]),
                         A[i].val[k] * svec_factor(A[i].row[k], A[i].col[k]));
    const triplets t = triplets_of(&list, m, data->variables);
    return triplets_compress(r, &t, &data->A);
}

bool read_sdp_form(reader *r, const json_t *json, const place *at, const char *name, wire_problem *p)
{
    const json_t *A = json_object_get(json, "A");
    const int m = (int)wire_length(A);
    sdp_layout *l = &p->sdp;
    optim_data data = {.name = name};
    p->form = FORM_SDP;
    if (!check_keys(r, json, at, (const char *[]){"sense", "C", "A", "b", NULL}) ||
        !read_sense(r, FIELD(json, at, "sense"), &data.sense) ||
        !check_list(r, FIELD(json, at, "A"), "matrices") ||
        !symmetric_order(r, FIELD(json, at, "C"), FIELD(json, at, "A"), &l->order) ||
        !check_sizes(r, at, l->order, m, 0) || (m > 0 && !require(r, FIELD(json, at, "b"))) ||
        !read_vector(r, FIELD(json, at, "b"), m, 0, &data.row_lower))
        return false;
    data.row_upper = data.row_lower;

    triplets *matrices = READER_NEW(r, triplets, m + 1); /* the A[i], then C */
    if (!matrices || !read_symmetric(r, FIELD(json, at, "C"), l->order, &matrices[m]))
        return false;
    for (int i = 0; i < m; i++)
        if (!read_symmetric(r, json_array_get(A, i), AT_INDEX(AT_KEY(at, "A"), i), l->order, &matrices[i]))
            return false;
    if (!find_blocks(r, at, matrices, m + 1, p))
        return false;
    data.variables = l->block_start[l->block_count];
    return (data.c = pack(r, l, &matrices[m])) && make_rows(r, at, l, matrices, m, &data) &&
           make_cones(r, at, l, &data) && (p->core = optim_problem_new(&data, &r->limits.problem, r->error));
}

static bool read_packed(reader *r, const json_t *json, const place *at, const sdp_layout *l, const double **v)
{
    triplets t;
    return !is_given(json) || (read_symmetric(r, json, at, l->order, &t) && (*v = pack(r, l, &t)));
}

static bool find_strays(reader *r, const json_t *json, const place *at, const sdp_layout *l, bool *found)
{
    triplets t;
    if (!read_symmetric(r, json, at, l->order, &t))
        return false;
    for (int k = 0; k < t.count; k++)
        *found |= variable_at(l, t.row[k], t.col[k]) < 0;
    return true;
}

/* Moves the cost and the column of each variable of `p` to its place in the layout `to`. */
static bool move_variables(reader *r, const place *at, const wire_problem *p, const sdp_layout *to,
                           optim_data *data)
{
    const sdp_layout *l = &p->sdp;
    const optim_data *d = optim_problem_data(p->core);
    double *c = READER_NEW(r, double, data->variables);
    triplet_list A;
    if (!c || !triplets_reserve(r, at, d->A.colptr[d->variables], &A))
        return false;
    for (int j = 0; j < l->order; j++) {
        for (int i = j; i < l->order; i++) {
            const int old = variable_at(l, i, j), moved = variable_at(to, i, j);
            if (old < 0)
                continue;
            c[moved] = d->c[old];
            for (int k = d->A.colptr[old]; k < d->A.colptr[old + 1]; k++)
                triplets_add(&A, d->A.row[k], moved, d->A.val[k]);
        }
    }
    data->c = c;
    const triplets t = triplets_of(&A, d->A.rows, data->variables);
    return triplets_compress(r, &t, &data->A);
}

bool widen_sdp(reader *r, const json_t *json, const place *at, const wire_problem *p, wire_problem *whole)
{
    const int order = p->sdp.order;
    bool strays = false;
    if (!find_strays(r, FIELD(json, at, "X"), &p->sdp, &strays) ||
        !find_strays(r, FIELD(json, at, "S"), &p->sdp, &strays))
        return false;
    if (!strays)
        return true;

    triplet_list first_column; /* a pattern that joins every index */
    if (!triplets_reserve(r, at, order, &first_column))
        return false;
    for (int i = 0; i < order; i++)
        triplets_add(&first_column, i, 0, 1);
    const triplets pattern = triplets_of(&first_column, order, order);
    whole->form = FORM_SDP;
    whole->sdp.order = order;
    whole->kept = reader_scratch(r);
    if (!find_blocks(r, at, &pattern, 1, whole))
        return false;

    const optim_data *d = optim_problem_data(p->core);
    optim_data data = {.sense = d->sense,
                       .variables = whole->sdp.block_start[1],
                       .row_lower = d->row_lower,
                       .row_upper = d->row_upper};
    return move_variables(r, at, p, &whole->sdp, &data) && make_cones(r, at, &whole->sdp, &data) &&
           (whole->core = optim_problem_new(&data, &r->limits.problem, r->error));
}

/* S = C - sum y[i] A[i], or its negative in a maximisation. */
static const double *slack_of(reader *r, const optim_data *d, const double *y)
{
    double *w = READER_NEW(r, double, d->variables);
    for (int j = 0; w && j < d->variables; j++) {
        w[j] = d->c[j];
        for (int k = d->A.colptr[j]; k < d->A.colptr[j + 1]; k++)
            w[j] -= d->A.val[k] * y[d->A.row[k]];
        w[j] *= d->sense == OPTIM_MAXIMIZE ? -1 : 1;
    }
    return w;
}

bool read_sdp_point(reader *r, const json_t *json, const place *at, const wire_problem *p, optim_point *point)
{
    const optim_data *data = optim_problem_data(p->core);
    return read_packed(r, FIELD(json, at, "X"), &p->sdp, &point->x) &&
           read_vector(r, FIELD(json, at, "y"), data->A.rows, 0, &point->y) &&
           read_packed(r, FIELD(json, at, "S"), &p->sdp, &point->w) &&
           (point->w || !point->y || (point->w = slack_of(r, data, point->y)));
}

static double entry_at(const sdp_layout *l, const double *v, int i, int j)
{
    return l->block[i] == l->block[j] ? v[variable_at(l, i, j)] / svec_factor(i, j) : 0;
}

static void write_dense(writer *out, const char *key, const sdp_layout *l, const double *v)
{
    begin_list(out, key);
    for (int i = 0; i < l->order; i++) {
        begin_list(out, NULL);
        for (int j = 0; j < l->order; j++)
            write_number(out, NULL, entry_at(l, v, i, j));
        end_list(out);
    }
    end_list(out);
}

static void write_sparse(writer *out, const char *key, const sdp_layout *l, const double *v)
{
    reader r = {.error = &(optim_error){0}};
    triplet_list t;
    if (triplets_reserve(&r, NULL, l->block_start[l->block_count], &t)) {
        for (int j = 0; j < l->order; j++) {
            const int *member = l->members + l->first_member[l->block[j]];
            for (int k = l->position[j]; k < l->block_order[l->block[j]]; k++)
                triplets_add(&t, member[k], j, entry_at(l, v, member[k], j));
        }
        write_triplets(out, key, &t, l->order, l->order, true);
    } else {
        out->text->failed = true;
    }
    storage_free(r.storage);
}

static void write_matrix(writer *out, const char *key, const sdp_layout *l, const double *v)
{
    (l->order > LARGEST_DENSE_ORDER && l->block_count > 1 ? write_sparse : write_dense)(out, key, l, v);
}

void write_sdp_point(writer *out, const wire_problem *p, const optim_point *point)
{
    if (point->x)
        write_matrix(out, "X", &p->sdp, point->x);
    if (point->y)
        write_vector(out, "y", point->y, optim_problem_data(p->core)->A.rows);
    if (point->w)
        write_matrix(out, "S", &p->sdp, point->w);
}
