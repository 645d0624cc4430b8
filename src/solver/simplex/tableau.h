/* An LP in the form that the simplex methods work on, scaled, with a basis:
 *
 *     minimise cost'x   subject to   M x = 0,  lower <= x <= upper,   where M = [A I].
 *
 * Variable n + i is the logical of row i: minus its activity. The basis B is the columns head[0..m) of M.
 * With y = inverse(B') cost_B, the reduced costs are d = cost - M'y. */
#ifndef OPTIMD_SIMPLEX_TABLEAU_H
#define OPTIMD_SIMPLEX_TABLEAU_H

#include "problem/task.h"
#include "simplex/lu.h"
#include "simplex/ranking.h"
#include "simplex/ratio.h"

/* The way in which a variable outside the basis can move. A basic or fixed one has MOVE_NONE. */
enum { MOVE_DOWN = -1, MOVE_NONE = 0, MOVE_UP = 1, MOVE_BOTH = 2 };

/* A variable that rests further out than this, once scaled, drowns the others in its rounding. */
#define DISTANT_BOUND 1e8

typedef struct {
    double *cost, *lower, *upper;
} lp_vectors;

typedef struct {
    double value, lower, upper;
    double weight; /* the squared norm of its row of inverse(B), for dual steepest edge */
} basic_variable;

/* M by rows, each with its priced entries first: those of variables that are neither basic nor fixed. */
typedef struct {
    lines rows;
    int *place;  /* of each entry of M, in `rows` */
    int *origin; /* the inverse of `place` */
    bool *priced;
    double *sums; /* zero between products */
} row_copy;

typedef struct {
    double primal, dual; /* violations up to these count as none */
    double pivot;        /* entries of the tableau up to this count as zero */
} tolerances;

typedef enum {
    OUTCOME_OPTIMAL,
    OUTCOME_INFEASIBLE, /* `proof` holds costs on basic positions whose y is a Farkas certificate */
    OUTCOME_UNBOUNDED,  /* `ray` holds the direction */
    OUTCOME_STOPPED,    /* by the context, or for want of progress */
} outcome;

/* It points into itself, so it must not move. */
typedef struct {
    const task *task;
    context *ctx;
    arena arena;
    int n, m, total;
    csc M;
    row_copy by_rows;
    double *unit, cost_unit; /* the problem's x[j] is unit[j] times ours, and its objective cost_unit times */
    lp_vectors given;        /* the scaled problem */
    lp_vectors work;         /* the same, perturbed, shifted, or replaced in a first phase */
    tolerances tolerance;

    int *head, *position; /* position[j] is -1 outside the basis */
    basic_variable *basic;
    double *x; /* 0 for a basic variable */
    double *d;
    int8_t *move;
    lu factors;
    bool must_factor;

    /* One iteration: rho is a row of inverse(B), row is rho'M, and column is inverse(B) times one of M. */
    packed rho, row, column, scratch;
    double *tau; /* inverse(B) rho, beside `column`; between iterations, m numbers of scratch */
    breakpoint *breakpoints;
    ranking infeasible_rows;
    bool devex;        /* the dual has given up steepest edge */
    double tau_excess; /* how much more that has lately cost than it is worth */

    packed proof, ray;
    uint64_t random_state;
    int64_t iterations, most_iterations, last_report, next_report;
    double effort, most_effort; /* entries of the iterations' vectors, for each entry of M */
    bool unlimited_once_feasible;
    const char *phase; /* for progress; NULL for none */
} tableau;

/* ---- setup.c ---- */

/* Scales t->p. There is no basis yet. False when memory is refused; call tableau_free either way. */
bool tableau_init(tableau *s, const task *t);
void tableau_free(tableau *s);

/* ---- start.c: each sets a basis, and is false when interrupted or refused memory ---- */

/* Logicals, with some of those of equations replaced by columns that keep the basis triangular. */
bool start_from_crash(tableau *s);

/* The basis may have too many or too few members, or be singular. */
bool start_from_places(tableau *s, const optim_place *places);

/* As many of the variables chosen[0..count) as give pivots of at least `least_pivot`, and then logicals. */
bool start_from_choice(tableau *s, const int *chosen, int count, double least_pivot);

/* ---- tableau.c ---- */

/* Makes head[] the basis, with every other variable at the bound nearest to its x. */
void tableau_adopt_head(tableau *s);

/* Puts a variable outside the basis at its upper or lower bound, or the other if that one is infinite. */
void tableau_rest(tableau *s, int j, bool at_upper);
void tableau_rest_nearest(tableau *s, int j, double value);

/* Takes the working bounds or costs from the given ones again. Values and duals are then out of date. */
void tableau_restore_bounds(tableau *s);
void tableau_restore_costs(tableau *s);

/* Factors B, and replaces dependent columns by logicals. False when interrupted or refused memory. */
bool tableau_factor(tableau *s);

/* Computes the basic values, and the reduced costs, afresh. */
void tableau_compute_values(tableau *s);
void tableau_compute_duals(tableau *s);

/* Corrects the basic values by the residual of M x = 0. */
void tableau_refine_values(tableau *s);

/* In the problem's own units. */
double tableau_objective(const tableau *s);

/* How many variables are past the tolerance. */
int tableau_primal_infeasibilities(const tableau *s);
int tableau_dual_infeasibilities(const tableau *s);

/* Whether moving variables to their other bounds would leave no dual infeasibility. */
bool tableau_flips_suffice(const tableau *s);

/* Whether the pivot as `row` and `column` have it agree. If not, must_factor is set where that may help. */
bool tableau_pivots_agree(tableau *s, double in_row, double in_column);

/* Moves variable j by `step`, and the basic variables along `column` with it. */
void tableau_move_values(tableau *s, int j, double step);

/* d -= theta row. */
void tableau_move_duals(tableau *s, double theta);

/* Makes variable j basic at `position`, after lu_btran_leaving and lu_ftran_entering. The variable that
 * leaves keeps its value, and the caller puts it to rest. */
void tableau_exchange(tableau *s, int position, int j, double pivot);

/* Uniform in [1, 2), from a fixed seed. */
double tableau_random(tableau *s);

/* ---- price.c ---- */

/* Sets up what only pivoting needs, unless that is done: a start that is optimal already is spared it.
 * Call it once there is a basis, and before the functions below. False when memory is refused. */
bool tableau_prepare_pivots(tableau *s);

/* Call when a variable has entered or left the basis, or its given bounds have changed. */
void row_copy_update(tableau *s, int j);

/* row = rho'M, over the priced variables. */
void tableau_price(tableau *s);

/* rho and row for a basic position. */
void tableau_compute_row(tableau *s, int position);

/* `column` for variable j, as the one to enter; with `tau`, if asked. */
void tableau_compute_column(tableau *s, int j, bool with_tau);

/* ---- progress.c ---- */

/* Whether another pivot may be tried. Counts the effort of the last try, whether or not it was taken. */
bool tableau_may_iterate(tableau *s);

/* Counts an iteration, and reports on some: ever fewer at first, then evenly. */
void tableau_count_iteration(tableau *s, double step);

/* Reports, unless this iteration has been. */
void tableau_report(tableau *s, double step);

static inline double tableau_value(const tableau *s, int j)
{
    return s->position[j] < 0 ? s->x[j] : s->basic[s->position[j]].value;
}

/* Not positive within the bounds. */
static inline double basic_violation(const basic_variable *b)
{
    return larger(b->lower - b->value, b->value - b->upper);
}

/* The rate at which moving variable j improves the objective; not positive if it does not. */
static inline double tableau_gain(const tableau *s, int j)
{
    return s->move[j] == MOVE_BOTH ? fabs(s->d[j]) : -s->move[j] * s->d[j];
}

static inline bool is_fixed(const lp_vectors *v, int j)
{
    return v->lower[j] == v->upper[j];
}

static inline bool is_priced(const tableau *s, int j)
{
    return s->position[j] < 0 && !is_fixed(&s->given, j);
}

/* Whether it may be flipped from one bound to the other. */
static inline bool is_boxed(const lp_vectors *v, int j)
{
    return v->upper[j] - v->lower[j] < DISTANT_BOUND;
}

#endif
