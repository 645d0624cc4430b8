/* The named methods of the source texts that work on matrices. */
#ifndef OPTIMD_CLASSIC_CLASSIC_H
#define OPTIMD_CLASSIC_CLASSIC_H

#include "problem/task.h"

/* The family's rows of the table of methods, ended by NULL. */
extern const method *const CLASSIC_METHODS[];

#endif
