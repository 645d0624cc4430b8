/* Certificates for problems with a quadratic objective.
 *
 * In the embedding Qx vanishes only as the square root of tau, so that a certificate gains digits slowly
 * and then stalls. Each kind is also the certificate of a problem without Q, where it does not. */
#ifndef OPTIMD_CONIC_CERTIFY_H
#define OPTIMD_CONIC_CERTIFY_H

#include "problem/task.h"

/* Seeks a certificate of this kind by `solve`, and offers it to t. Returns the best verdict. */
verdict certify_without_squares(const task *t, solution_kind kind, stage *solve);

#endif
