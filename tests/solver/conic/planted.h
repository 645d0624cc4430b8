/* Seeded problems over a mix of cones, built round a known answer. They allocate in test_arena. */
#ifndef OPTIMD_TESTS_CONIC_PLANTED_H
#define OPTIMD_TESTS_CONIC_PLANTED_H

#include "support/problems.h"

typedef struct {
    unsigned types; /* bit k: optim_cone_type k may appear */
    int cones;
    int largest; /* size or order */
    double density;
    bool quadratic;
} recipe;

enum { EVERY_CONE = (1U << (OPTIM_CONE_POW + 1)) - 1, MATRIX_CONES = 1U << OPTIM_CONE_PSD };

/* With s and w complementary, many of them on the boundary. Returns the optimum. */
double planted_cone_optimum(recipe r, problem *out);

/* Round a Farkas certificate, and round a feasible point and a ray. */
void planted_cone_certificate(recipe r, problem *out);
void planted_cone_ray(recipe r, problem *out);

#endif
