/* Reading text as a problem file, and looking at what came of it. */
#ifndef OPTIMD_TESTS_FORMATS_FILES_H
#define OPTIMD_TESTS_FORMATS_FILES_H

#include <optimd/formats.h>

#include "problem/handle.h"
#include "support/testing.h"

/* The test fails unless the text is read. */
optim_problem *read_text(const char *text);

/* A text that must be refused with this code, at this line, and with these words in the message. */
typedef struct {
    const char *text;
    optim_code code;
    int line;
    const char *words;
} refusal;

void assert_refused(const refusal *r);

/* Entries by rows, and the shape, to a few units in the last place. */
void assert_matrix(const optim_matrix *M, int rows, int cols, const double *entries);
void assert_vector(int n, const double *x, const double *expected);

bool has_warning(const optim_problem *p, const char *words);

/* Every number, to a relative `tolerance`. Names are not compared. */
void assert_same_problem(const optim_problem *a, const optim_problem *b, double tolerance);

/* The text reads, with no warning, as exactly the problem of `plain`, whose one row is (1, `entry`). */
void assert_another_spelling(const char *text, const char *plain, double entry);

/* The test fails unless the status is optimal. */
double optimum_of(const optim_problem *p);

#define VALUES(...) ((const double[]){__VA_ARGS__})
#define COUNT_OF(table) ((int)(sizeof(table) / sizeof *(table)))

#endif
