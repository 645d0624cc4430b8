/* The methods that work on derivatives. Each is one file, and one row here. */
#ifndef OPTIMD_NLP_METHODS_H
#define OPTIMD_NLP_METHODS_H

#include "problem/task.h"

/* What a method may ask of a problem, beyond being smooth. */
enum {
    ONLY_UNCONSTRAINED = 1,
    ONLY_LINEAR_ROWS = 2,
    ONLY_CONVEX = 4,
};

typedef struct {
    method row; /* its `run` is smooth_method_run */
    unsigned only;
    bool (*iterate)(const task *t, arena *a); /* a stage, with memory that is freed for it */
} smooth_method;

/* A convex model is classed by the cones that it would be lowered to. */
#define SMOOTH_CURVED (CLASS_BIT(QP) | CLASS_BIT(SOCP) | CLASS_BIT(CONIC) | CLASS_BIT(NLP))
#define SMOOTH_CLASSES (CLASS_BIT(LP) | SMOOTH_CURVED)

#define SMOOTH_ROW(name, summary, classes, options)                                                          \
    {                                                                                                        \
        {name, summary, classes, options}, smooth_method_run, METHOD_NEEDS_SMOOTH                            \
    }

/* Runs the method that the options name, or else FILTER_IPM. A problem beyond its reach is an error. */
bool smooth_method_run(const task *t);

/* Sets the error that the method has this unmet `need`, and names the methods that take the problem. */
bool smooth_method_refuse(const task *t, const smooth_method *refusing, const char *need);

extern const smooth_method FILTER_IPM, LOG_PENALTY, PROJECTED_GRADIENT, GRADIENT_DESCENT, RELAXATION,
    CONJUGATE_GRADIENT, NEWTON, DFP, BFGS, GAUSS_NEWTON, TRUST_REGION, SQP, UZAWA, EXTERIOR_PENALTY,
    AUGMENTED_LAGRANGIAN, INTERIOR_PENALTY;

#endif
