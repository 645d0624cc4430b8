/* Filling in an optim_error. Each returns false, so that a failing function can end with it. */
#ifndef OPTIMD_BASE_ERROR_H
#define OPTIMD_BASE_ERROR_H

#include <stdarg.h>

#include <optimd/optimd.h>

#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* Sets the code and the message, and clears the place. */
bool error_set(optim_error *error, optim_code code, const char *format, ...) PRINTF_LIKE(3, 4);
bool error_vset(optim_error *error, optim_code code, const char *format, va_list args) PRINTF_LIKE(3, 0);

/* Gives the error just set its path. */
bool error_place(optim_error *error, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
