/* The table of methods. */
#ifndef OPTIMD_DRIVER_METHODS_H
#define OPTIMD_DRIVER_METHODS_H

#include "problem/task.h"

/* The rows that `auto` chooses among. */
extern const method AUTO_METHOD, IPM_METHOD, HSD_METHOD, SIMPLEX_METHOD, PRIMAL_SIMPLEX_METHOD;

/* NULL if there is none of that name. "auto" is a row with no `run`. */
const method *methods_find(const char *name);

/* Whether the options name a method, and give it only options and values that it has. */
bool methods_check_options(const optim_options *options, optim_error *error);

/* Whether the method takes this class. If not, the error says which methods do. */
bool methods_check_class(const method *chosen, optim_class problem_class, optim_error *error);

#endif
