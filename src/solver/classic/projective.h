/* Primal methods that need a known optimal value. They minimise theta over the embedding, read as one LP in
 * standard form whose variables are x, tau, s, kappa and theta; y is a function of those.
 *
 * Directions are in the scaled space, where the current point is all ones: a step t along d multiplies
 * each variable by 1 + t d. They carry the change of y after their `positive` entries. */
#ifndef OPTIMD_CLASSIC_PROJECTIVE_H
#define OPTIMD_CLASSIC_PROJECTIVE_H

#include "classic/embedding.h"

typedef struct {
    embedding e;
    int choice;     /* of the method's option */
    projector dual; /* e.system has the weights x, and this has 1 / s */

    /* What projective_prepare leaves. P is the projection on the null space of the scaled equations. */
    double *ones; /* the current point, which P leaves alone */
    double *cost; /* P times the gradient of log theta */

    double *d, *work;
    double *moves[2], *gap_normal, *sum_normal; /* the parts of P */
} projective;

bool projective_new(arena *a, standard_form *form, int choice, projective *out);
bool projective_prepare(projective *w);

/* Projects `ones` and `cost` further, on the directions that keep the sum of the variables as it is. */
void projective_keep_sum(projective *w);

/* Takes a step along d and returns its length; 0 if it would leave the interior. */
double projective_advance(projective *w, double length);

/* Solves the task by steps of one method, each of which is given a `projective`. */
bool projective_solve(const task *t, const char *phase, classic_step *step, int choice);

classic_step primal_affine_step;

typedef enum { KARMARKAR_MAJORANT, KARMARKAR_FIXED } karmarkar_rule;
classic_step karmarkar_step;

/* The minimiser of the majorant of Karmarkar's potential, for n entries of standard deviation sigma. */
double karmarkar_majorant_length(int n, double sigma);

typedef enum { EXPONENT_ADAPTIVE, EXPONENT_GONZAGA, EXPONENT_PROJECTIVE } exponent_rule;
classic_step multiplicative_step;

#endif
