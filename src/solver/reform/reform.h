/* Reformulations of cone programs that make their Newton systems smaller. */
#ifndef OPTIMD_REFORM_REFORM_H
#define OPTIMD_REFORM_REFORM_H

#include "problem/task.h"

/* Runs `next` on the dual of t->p if that has the smaller Schur complement, and otherwise on t. */
bool reform_dualise_then(const task *t, stage *next);

/* Runs `next` on a face of a psd cone where one variable shows that the dual lies in it, and otherwise on t.
 */
bool reform_reduce_face_then(const task *t, stage *next);

/* Runs `next` with sparse psd cones split into their cliques where that pays, and otherwise on t. */
bool reform_decompose_then(const task *t, stage *next);

/* Runs `next` on t, and if that stalls, again in the units of its best point. */
bool reform_rescale_after(const task *t, stage *next);

#endif
