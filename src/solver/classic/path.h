/* Primal-dual methods on the embedding. Each takes Newton steps towards the point of the central path at
 * which every product x s is sigma mu, and they differ in sigma and in the step length (Wright,
 * Primal-Dual Interior-Point Methods, chapters 4 and 5). */
#ifndef OPTIMD_CLASSIC_PATH_H
#define OPTIMD_CLASSIC_PATH_H

#include "classic/embedding.h"

typedef struct {
    embedding e;
    double *d, *dx, *ds; /* the direction, and its parts */
    double *weight, *per_tau, *work;
    int steps;
    double last_length;
} path;

bool path_new(arena *a, standard_form *form, const standard_lp *lp, int extra, path *out);

/* Sets d. Along it mu and the residuals fall in proportion, by 1 - t (1 - sigma). */
bool path_direction(path *w, double sigma);

/* The step along d at which a variable reaches zero. */
double path_reach(const path *w);

/* Takes the step, and returns its length; 0 if it would leave the interior. */
double path_advance(path *w, double length);

/* Solves the task by steps of one method, each of which is given a `path`. */
bool path_solve(const task *t, const char *phase, classic_step *step);

/* The steps, with the neighbourhoods that they keep to. */
static const double SHORT_STEP_RADIUS = 0.4;
static const double PREDICTOR_RADIUS = 0.5;
static const double LEAST_PRODUCT = 1e-3; /* of mu, in the wide neighbourhood */

classic_step short_step, predictor_corrector_step, long_step, potential_step, primal_dual_affine_step;

/* The potential of Tanabe, Todd and Ye is rho log x's - sum log x s, with rho this many times n. */
static const double POTENTIAL_WEIGHT = 3.0;

/* The long step on the LP itself, made feasible by a costly column and a wide row. */
stage big_m_solve;

#endif
