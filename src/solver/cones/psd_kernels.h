/* Products with a matrix that has only a psd cone's few entries. They are bound by memory, so they work on a
 * strip of PSD_STRIP rows or columns, which is copied to where it stays in cache. */
#ifndef OPTIMD_CONES_PSD_KERNELS_H
#define OPTIMD_CONES_PSD_KERNELS_H

#include "cones/psd.h"
#include "linalg/simd.h"

typedef struct {
    /* The strip's rows of T = U X + C, from `first` on, with X given by its rows. C may be NULL. */
    void (*product)(const psd *c, int first, const double *U, const double *rows, const double *C, double *T,
                    double *strip);

    /* For each of the `size` entries, the strip's terms of that entry of T V plus its mirror image. */
    void (*sums)(const psd *c, int size, int first, const double *T, const double *V, double *sums,
                 double *strips);
} psd_kernels;

DECLARE_KERNELS(psd_kernels, PSD);

#endif
