/* Where the scalars of a CBF file's cones go in the problem. */
#ifndef OPTIMD_FORMATS_CBF_CONES_H
#define OPTIMD_FORMATS_CBF_CONES_H

#include "formats/draft.h"

typedef enum {
    CBF_FREE,
    CBF_NONNEG,
    CBF_NONPOS,
    CBF_ZERO,
    CBF_SOC,
    CBF_RSOC,
    CBF_EXP,
    CBF_DUAL_EXP,
    CBF_SVEC_PSD,
    CBF_POW,
    CBF_DUAL_POW,
} cbf_cone_kind;

/* The names of the kinds before CBF_POW, ending with NULL. */
extern const char *const CBF_CONE_NAMES[];

typedef struct {
    cbf_cone_kind kind;
    int size, line;
    const double *weights; /* of a power cone, all positive */
    int weight_count;
} cbf_cone;

typedef LIST(cbf_cone) cbf_cone_list;

static inline bool cbf_is_linear(cbf_cone_kind kind)
{
    return kind <= CBF_ZERO;
}

/* The interval that a linear kind allows; no bounds for the others. */
draft_row cbf_interval(cbf_cone_kind kind);

/* A scalar times `scale` is row `row` of h - Gx. With a scale of 0 it is row `row` of A, or none if -1. */
typedef struct {
    int row;
    double scale;
} cbf_place;

/* Adds the cones that hold a cone that is not linear, and any helper variables that they need, and fills in
 * the place of each of its scalars. */
bool cbf_place_cone(draft *d, const cbf_cone *cone, cbf_place *places);

#endif
