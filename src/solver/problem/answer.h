/* What a solve comes to, in the signs of the minimisation. Its arrays live in the context's `kept`. */
#ifndef OPTIMD_PROBLEM_ANSWER_H
#define OPTIMD_PROBLEM_ANSWER_H

#include "problem/problem.h"

typedef struct {
    optim_status status;
    optim_class problem_class;
    const char *method;
    const char *message; /* or NULL, for the status's usual one */
    double objective, dual_objective;
    optim_kkt kkt;
    solution point;       /* its arrays are NULL when infeasible */
    solution certificate; /* its arrays are NULL unless there is one */
} answer;

#endif
