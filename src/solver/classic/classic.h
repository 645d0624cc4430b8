/* The named methods of the source texts that work on matrices. */
#ifndef OPTIMD_CLASSIC_CLASSIC_H
#define OPTIMD_CLASSIC_CLASSIC_H

#include "problem/task.h"

/* The family's rows of the table of methods, ended by NULL. */
extern const method *const CLASSIC_METHODS[];

/* Minimises the largest generalised eigenvalue of (A(x), B(x)) by the method of centres. The last two cones
 * of t->p are psd of one order and hold A(x), which is not a constraint, and B(x). There is no cost, and no
 * exponential or power cone. It offers a few points, of which only x means anything. */
bool centers_fractional(const task *t);

#endif
