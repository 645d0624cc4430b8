/* Convergence as an SVG picture: each method's error against iterations, and against time. */
#ifndef OPTIMD_CLI_PLOT_H
#define OPTIMD_CLI_PLOT_H

#include <stdbool.h>
#include <stddef.h>

enum { BY_ITERATIONS, BY_SECONDS, ERROR_AXIS, AXES };

/* A position on each axis; all are positive. */
typedef struct {
    double on[AXES];
} plot_point;

typedef struct {
    const char *name, *status;
    const plot_point *points;
    size_t count;
} plot_line;

bool plot_write(const char *path, const char *title, const plot_line *lines, size_t count);

#endif
