/* Semidefinite programs of a given shape and a known status, and a solve that shows what the engine got. */
#ifndef OPTIMD_TESTS_REFORM_PROGRAMS_H
#define OPTIMD_TESTS_REFORM_PROGRAMS_H

#include "problem/task.h"
#include "support/problems.h"

/* The matrices of a problem. Empty when zeroed; it allocates in test_arena. */
typedef struct {
    int n, m, p;
    triplet_list Q, A, G;
    LIST(optim_cone) cones;
    LIST(int) equalities; /* rows of A; the others get bounds of every kind */
    LIST(int) bounded;    /* variables; the others are free */
} shape;

void shape_put(triplet_list *list, int row, int col, double value);

/* Each returns the first new row. */
int shape_add_cone(shape *s, optim_cone cone);
int shape_add_equality(shape *s);

/* Adds bounded variables, rows that tie them to the first `tied` others, squares, and one of every cone. */
void shape_add_company(shape *s, int tied);

/* Gives the shape data with which it and its dual have interior points; then, for the other two statuses,
 * a row that no point meets or a variable that improves without end. */
problem shape_plant(const shape *s, optim_status status);

typedef struct {
    bool proved; /* the gate grants the status that `kind` stands for */
    solution_kind kind;
    double objective;
    int variables, largest_order; /* of the engine's problem */
    bool mirrored;
    solution point;
} outcome;

typedef bool reformulation(const task *t, stage *next);

/* Runs the cone method behind `reform`, which may be NULL, with the gate as the judge. */
outcome solve_through(reformulation *reform, const problem *p);

solution_kind kind_for(optim_status status);

/* Under every budget the reformulation reaches the next stage or reports the limit, and frees all. */
void assert_memory_is_respected(reformulation *reform, const problem *p);

#endif
