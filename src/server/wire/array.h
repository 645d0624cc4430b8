/* A model's arrays: a number, a vector or a matrix, in any spelling. */
#ifndef OPTIMD_WIRE_ARRAY_H
#define OPTIMD_WIRE_ARRAY_H

#include "wire/reader.h"

#define SCALAR ((optim_shape){0, 1, 1})

bool is_matrix(const json_t *json);
bool is_sparse_matrix(const json_t *json);

/* The shape that an array states. */
bool read_shape_of(reader *r, const json_t *json, const place *at, optim_shape *shape);

/* Every entry of an array of this shape, by rows. One number stands for them all. */
bool read_entries(reader *r, const json_t *json, const place *at, optim_shape shape, double missing,
                  const double **entries);

#endif
