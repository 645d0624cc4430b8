/* What the penalty and multiplier methods share: Newton's method on
 *
 *     f(x) + sum over the variables and rows k of psi_k(value of k),
 *
 * with psi changed each time that is minimised. The multiplier of k is -psi_k'. Each Newton step counts as
 * an iteration. */
#ifndef OPTIMD_NLP_PENALISED_H
#define OPTIMD_NLP_PENALISED_H

#include "nlp/inertia.h"
#include "nlp/monitor.h"

typedef struct penalised penalised;

typedef struct {
    double value, slope, curvature;
} penalty_term;

struct penalised {
    const smooth_problem *s;
    int size; /* n + m */
    monitor watch;
    inertia_system system;
    sample here, trial;

    /* The method fills these in. */
    penalty_term (*psi)(const penalised *w, int k, double value); /* its value is not finite off its domain */
    void (*update)(penalised *w);
    void *method;
    double accuracy;       /* the Newton decrement at which a minimisation ends */
    double most_violation; /* no step goes past this, and near it the weight is raised */
    int patience; /* unless 0: the steps after which a first minimisation goes on with a lower weight */

    double cost;      /* the size of the objective's gradient at the start */
    double weight;    /* rho */
    double *lambda;   /* the multipliers that psi holds; 0 at first */
    double *estimate; /* -psi' at the end of Newton's step, which unlike -psi' here loses no digits to rho */
    double *price, *d, *work;
};

/* The weight changes by this factor. */
static const double PENALTY_GROWTH = 10.0;

/* Starts from the task's point. False when stopped, out of memory, or without a start. */
bool penalised_start(const task *t, arena *a, const char *phase, int limit, penalised *out);

/* rho/2 times the squared distance from value - lambda / rho to the bounds of k. */
penalty_term penalised_square(const penalised *w, int k, double value);

/* The largest violation of a bound or row. */
double penalised_violation(const penalised *w, const sample *p);

/* Sets d and `estimate`. Returns the Newton decrement, or NaN on failure. */
double penalised_direction(penalised *w);

/* Runs to the end, and returns what a stage returns. */
bool penalised_iterate(penalised *w);

#endif
