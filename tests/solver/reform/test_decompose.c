#include <lapacke.h>

#include "linalg/vector.h"
#include "programs.h"
#include "reform/completion.h"
#include "reform/reform.h"

enum { ORDER = 96, ENTRIES = ORDER * (ORDER + 1) / 2 };

typedef enum { BAND, ARROW, RING_OF_RUNGS, TREE, BLOCKS_AND_POINTS, PATTERNS } pattern;

static const optim_status STATUSES[] = {OPTIM_OPTIMAL, OPTIM_INFEASIBLE, OPTIM_UNBOUNDED};

/* For i > j. */
static bool joined(pattern kind, int i, int j)
{
    switch (kind) {
    case BAND:
        return i - j <= 3;
    case ARROW:
        return j < 2;
    case RING_OF_RUNGS:
        return (i - j) % (ORDER - 4) == 2 || (i - j == 1 && i % 2);
    case TREE:
        return j == (i - 1) / 3;
    default:
        return i % 7 == j % 7 && i % 7 < 5;
    }
}

static int scattered(int i)
{
    return 35 * i % ORDER;
}

/* Each variable has a diagonal entry and its share of the others; the last has the whole diagonal. */
static shape sparse_inequality(pattern kind, bool in_company)
{
    shape s = {.n = ORDER};
    if (in_company)
        shape_add_company(&s, ORDER);
    const int first = shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_PSD, .size = ORDER});
    for (int j = 0; j < ORDER; j++) {
        for (int i = j; i < ORDER; i++) {
            const int a = scattered(i), b = scattered(j);
            const int r = first + psd_index(ORDER, int_max(a, b), int_min(a, b));
            if (i == j || joined(kind, i, j))
                shape_put(&s.G, r, i, random_normal());
            if (i == j && i < ORDER - 1)
                shape_put(&s.G, r, ORDER - 1, -1.0);
        }
    }
    return s;
}

START_TEST(a_sparse_inequality_is_solved_on_its_cliques_whatever_the_status)
{
    random_seed(_i);
    const optim_status status = STATUSES[_i % 3];
    const shape s = sparse_inequality(_i / 3 % PATTERNS, _i >= 3 * PATTERNS);
    const problem p = shape_plant(&s, status);
    const outcome o = solve_through(reform_decompose_then, &p);
    ck_assert_int_le(o.largest_order, ORDER / 2);
    ck_assert(o.proved);
    ck_assert_int_eq(o.kind, kind_for(status));
}
END_TEST

static clique_tree tree_of(const triplet_list *entries)
{
    csc lower;
    clique_tree tree;
    ck_assert(csc_from_triplets(test_arena, ORDER, ORDER, entries->items, entries->count, &lower) &&
              clique_tree_new(test_context, test_arena, &lower, &tree));
    return tree;
}

static triplet_list entries_of(pattern kind)
{
    triplet_list entries = {0};
    for (int j = 0; j < ORDER; j++)
        for (int i = j; i < ORDER; i++)
            if (i == j || joined(kind, i, j) || random_int(0, 400) == 0)
                shape_put(&entries, i, j, i == j);
    return entries;
}

static bool holds(const clique_tree *tree, int k, int index)
{
    return tree->cliques[k].members[clique_place(tree, &tree->cliques[k], index)] == index;
}

START_TEST(cliques_cover_every_entry_and_share_only_with_their_parents)
{
    random_seed(_i);
    const triplet_list entries = entries_of(_i % PATTERNS);
    const clique_tree tree = tree_of(&entries);
    int owned = 0;
    for (int k = 0; k < tree.count; k++) {
        const clique *c = &tree.cliques[k];
        owned += c->own;
        ck_assert(c->parent > k || c->own == c->size);
        for (int i = 0; i < c->size; i++)
            ck_assert(i < c->own ? tree.owner[c->members[i]] == k : holds(&tree, c->parent, c->members[i]));
    }
    ck_assert_int_eq(owned, ORDER);
    for (size_t k = 0; k < entries.count; k++) {
        const triplet e = entries.items[k];
        ck_assert(holds(&tree, tree.owner[e.row], e.col) || holds(&tree, tree.owner[e.col], e.row));
    }
}
END_TEST

static double least_eigenvalue(const double *w)
{
    static double matrix[ORDER * ORDER];
    double eigenvalues[ORDER];
    for (int j = 0; j < ORDER; j++)
        for (int i = j; i < ORDER; i++)
            matrix[j * ORDER + i] = *w++ * (i == j ? 1.0 : M_SQRT1_2);
    ck_assert_int_eq(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', ORDER, matrix, ORDER, eigenvalues), 0);
    return eigenvalues[0];
}

/* A matrix of rank 2 makes every block singular, and noise makes it indefinite, as at an optimum. */
START_TEST(a_completion_is_as_near_to_the_cone_as_its_blocks)
{
    random_seed(_i);
    const triplet_list entries = entries_of(_i % PATTERNS);
    const clique_tree tree = tree_of(&entries);
    const double noise = _i < PATTERNS ? 0.0 : 1e-10;
    double angle[ORDER], *known = ARENA_NEW(test_arena, double, ENTRIES);
    for (int i = 0; i < ORDER; i++)
        angle[i] = random_uniform(0, M_PI);
    for (int j = 0; j < ORDER; j++)
        for (int i = j; i < ORDER; i++)
            if (holds(&tree, tree.owner[i], j) || holds(&tree, tree.owner[j], i))
                known[psd_index(ORDER, i, j)] =
                    (i == j ? 1.0 : M_SQRT2) * cos(angle[i] - angle[j]) + noise * random_normal();

    double *w = ARENA_COPY(test_arena, double, known, ENTRIES);
    completion work = {0};
    completion_make_room(&work, &tree);
    ck_assert(completion_allocate(test_arena, &work));
    completion_run(&work, &tree, w);
    ck_assert_double_ge(least_eigenvalue(w), -1e-12 - 50 * noise);
    double change = 0.0;
    for (int r = 0; r < ENTRIES; r++)
        change = larger(change, known[r] != 0.0 ? fabs(w[r] - known[r]) : 0.0);
    ck_assert_double_le(change, 1e-13);
}
END_TEST

START_TEST(an_index_with_no_entry_leaves_the_problem_an_interior)
{
    const shape s = sparse_inequality(BAND, false);
    problem p = shape_plant(&s, OPTIM_OPTIMAL);
    const double objective = solve_through(reform_decompose_then, &p).objective;

    /* The same matrix behind a first row and column of zeros. */
    const int border = ORDER + 1;
    double *h = ARENA_NEW(test_arena, double, border + p.p);
    vec_copy(p.p, p.h, h + border);
    p.h = h;
    p.G.rows = p.p += border;
    p.cones[0].size++;
    for (int k = 0; k < csc_nonzeros(&p.G); k++)
        p.G.row[k] += border;
    const outcome o = solve_through(reform_decompose_then, &p);
    ck_assert(o.proved);
    ck_assert_double_eq_tol(o.objective, objective, 1e-6 * fabs(objective));
}
END_TEST

START_TEST(a_dense_inequality_is_left_whole)
{
    shape s = {.n = 3};
    shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_PSD, .size = 30});
    for (int r = 0; r < s.p; r += 2)
        shape_put(&s.G, r, r % s.n, random_normal());
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    const outcome o = solve_through(reform_decompose_then, &p);
    ck_assert(o.proved);
    ck_assert_int_eq(o.largest_order, 30);
}
END_TEST

START_TEST(too_little_memory_is_an_error)
{
    const shape s = sparse_inequality(RING_OF_RUNGS, true);
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    assert_memory_is_respected(reform_decompose_then, &p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_sparse_inequality_is_solved_on_its_cliques_whatever_the_status, 6 * PATTERNS},
                     {cliques_cover_every_entry_and_share_only_with_their_parents, 4 * PATTERNS},
                     {a_completion_is_as_near_to_the_cone_as_its_blocks, 2 * PATTERNS},
                     {an_index_with_no_entry_leaves_the_problem_an_interior, 1},
                     {a_dense_inequality_is_left_whole, 1}, {too_little_memory_is_an_error, 1});
}
