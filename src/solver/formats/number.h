/* Decimal numbers, read and written without regard to the locale. */
#ifndef OPTIMD_FORMATS_NUMBER_H
#define OPTIMD_FORMATS_NUMBER_H

#include <optimd/formats.h>

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

/* optim_read_number(), but the exponent may also be Fortran's: 4.5D+02. */
size_t number_read_fortran(const char *text, size_t size, double *value);

#endif
