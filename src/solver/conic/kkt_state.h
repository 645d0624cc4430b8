/* What the parts of kkt.h share. */
#ifndef OPTIMD_CONIC_KKT_STATE_H
#define OPTIMD_CONIC_KKT_STATE_H

#include "conic/dense.h"
#include "conic/kkt.h"
#include "conic/schur.h"
#include "linalg/ldl.h"

/* One pass over the entries serves four ends. */
typedef enum { COUNT_ENTRIES, LIST_ENTRIES, FILL_SPARSE, FILL_DENSE } purpose;

struct kkt {
    context *ctx;
    const form *f;
    int order, spiked;
    signed char *sign;
    double *regularisation;
    double *hessian; /* one cone's */
    schur *schur;    /* NULL without psd cones */

    purpose purpose;
    dense_system dense;

    /* The sparse form. The diagonal entry is the first of each column. */
    ldl *factor; /* NULL when the dense form is in use */
    csc K;
    double *constants; /* K.val with Q and A alone; NULL beside a Schur complement, which would dwarf them */
    int *slots;        /* where in K each entry of a pass goes */
    size_t next_slot, first_varying_slot;
    int *column_end, *rows; /* while listing: each column's entries so far, and their rows */
    double *clique;         /* one psd cone's Schur complement */
    int *identity;
};

/* Find the pattern and the slots of the sparse form, and then make room for its values. K.row is needed only
 * until the analysis is done. False when memory is refused. */
bool kkt_find_pattern(kkt *w, arena *a, arena *for_rows);
bool kkt_allocate_values(kkt *w, arena *a);

/* Fills the form in use, but for the regularisation. */
void kkt_assemble(kkt *w);

#endif
