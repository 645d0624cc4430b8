/* Sizes and coefficient ranges. */
#ifndef OPTIMD_PROBLEM_SUMMARY_H
#define OPTIMD_PROBLEM_SUMMARY_H

#include "base/context.h"
#include "problem/problem.h"

/* Fills in the class, the sizes and the ranges, and warns of ranges that cost accuracy. */
void summary_describe(context *ctx, const problem *p, optim_summary *out);

#endif
