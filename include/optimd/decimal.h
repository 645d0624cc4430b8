/* Doubles as decimal text: exact, fast, and the same in every locale. */
#ifndef OPTIMD_DECIMAL_H
#define OPTIMD_DECIMAL_H

#include "optimd.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { OPTIM_DOUBLE_CHARS = 32 };

/* Writes the fewest digits that read back as `value`, such as 150, 0.1 or 2.5e-9, or else inf, -inf or
 * nan, and then a NUL. Returns the length. */
OPTIM_API size_t optim_write_double(double value, char out[OPTIM_DOUBLE_CHARS]);

/* Reads the number that starts `text`: a sign, digits with or without a point, and an exponent after e, E,
 * d or D. It is correctly rounded, to infinity if need be. Returns its end, or NULL if there is none. */
OPTIM_API const char *optim_read_double(const char *text, double *value);

#ifdef __cplusplus
}
#endif

#endif
