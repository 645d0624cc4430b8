/* The operations of cone.h over the cones of a form. The psd cones are shared among threads. */
#ifndef OPTIMD_CONIC_ALL_CONES_H
#define OPTIMD_CONIC_ALL_CONES_H

#include "conic/form.h"

bool cones_scale(const form *f, const pair *v);
void cones_target(const form *f, const pair *v, const aim *a, double *e);
steps cones_limit_steps(const form *f, const pair *v, const pair *d, steps most);

/* out = H in over the kept cones. */
void cones_multiply_kept(const form *f, const double *in, double *out);

/* out = H^-1 in over the condensed cones, with the psd cones or without. */
void cones_multiply_condensed(const form *f, bool with_psd, const double *in, double *out);

/* psd_dual_step for each psd cone. */
void cones_dual_step(const form *f, double shift, const double *ds, bool correction, double *dz);

#endif
