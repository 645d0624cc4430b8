/* Solving an expanded program by whichever form suits it and the chosen method. */
#ifndef OPTIMD_MODEL_SOLVE_H
#define OPTIMD_MODEL_SOLVE_H

#include "model/lower.h"
#include "problem/answer.h"

typedef struct {
    answer answer;     /* its point has the program's variables and rows */
    double *x, *duals; /* the program's variables and multipliers; NULL where there are none */
} program_answer;

/* An answer with no point. Its class is that of a program that has not been lowered. */
static inline answer bare_answer(optim_status status, const char *method_name, const char *message)
{
    return (answer){status, OPTIM_CLASS_NLP, method_name, message, NAN, NAN, {NAN, NAN, NAN, NAN}};
}

/* Refuses a program that is neither convex nor smooth, and says why. */
bool solve_is_possible(const convex_reading *reading);

/* False on an error, or if stopped before there is anything to report. */
bool solve_program(convex_reading *reading, const optim_limits *limits, program_answer *out);

/* solve_lowered.c: the way by matrices. False only on an error. */
bool solve_lowered(const lowered *l, program_answer *out);

#endif
