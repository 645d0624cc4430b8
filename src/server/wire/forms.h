/* The forms of a problem: how each is read, and how a point is read and written in its terms. */
#ifndef OPTIMD_WIRE_FORMS_H
#define OPTIMD_WIRE_FORMS_H

#include <stdatomic.h>

#include "wire/writer.h"

typedef enum { FORM_MATRICES, FORM_SDP, FORM_MODEL } problem_form; /* a file is read into matrices */

/* The diagonal blocks of a standard-form SDP, whose variable is their packed triangles end to end. */
typedef struct {
    int order, block_count;
    int *block, *position; /* of each index of X: its block, and its place within that block */
    int *block_order, *block_start;
    int *members, *first_member; /* the indices of each block in turn, and where each block's begin */
} sdp_layout;

typedef struct {
    int variable_count, constraint_count;
    optim_array *variables;        /* names and shapes */
    const char **constraint_names; /* NULL where `subject_to` is a list */
} model_layout;

struct wire_problem {
    atomic_int holders;
    optim_problem *core;
    problem_form form;
    int lmi_count; /* the last cones were given as `lmi` */
    int lmi_rows;
    sdp_layout sdp;
    model_layout model;
    bool guessed_encoding;
    const char *changed_job; /* or NULL */
    reader kept;             /* owns the arrays above */
};

/* Each sets `core` and its own part of `p`. */
bool read_matrix_form(reader *r, const json_t *json, const place *at, wire_problem *p);
bool read_sdp_form(reader *r, const json_t *json, const place *at, const char *name, wire_problem *p);
bool read_model_form(reader *r, const json_t *json, const place *at, const char *name, wire_problem *p);
bool read_changes(reader *r, const json_t *json, const place *at, const char *name, const wire_problem *base,
                  wire_problem *p);

extern const char *const MATRIX_FORM_KEYS[];
extern const char *const CONE_NAMES[];  /* by optim_cone_type */
extern const char *const PLACE_NAMES[]; /* by optim_place */

/* ---- Symmetric matrices as psd cones hold them: lmi.c ---- */

static inline int64_t svec_size(int64_t order)
{
    return order * (order + 1) / 2;
}

/* Where entry (row, col) lies, for row >= col. */
static inline int svec_index(int order, int row, int col)
{
    return (int)((int64_t)col * order - svec_size(col) + row);
}

/* What an entry is multiplied by. */
double svec_factor(int row, int col);

/* The order that the first matrix given states: `first`, or else one of the list `others`. */
bool symmetric_order(reader *r, const json_t *first, const place *first_at, const json_t *others,
                     const place *others_at, int *order);

/* Appends the inequalities of `lmi` to the cones, G and h of `data`, whose G is `G` so far. */
bool read_lmis(reader *r, const json_t *json, const place *at, triplets *G, optim_data *data,
               wire_problem *p);

/* `w` is the part of the cones' multipliers that belongs to the inequalities. */
bool read_lmi_duals(reader *r, const json_t *json, const place *at, const wire_problem *p, double *w);
void write_lmi_duals(writer *out, const wire_problem *p, const double *w);

/* ---- Points ---- */

/* Reads a solution or a warm start. With `fewer_rows`, it may come from before rows were added. */
bool read_point(reader *r, const json_t *json, const place *at, const wire_problem *p, bool fewer_rows,
                optim_point *point);
bool read_sdp_point(reader *r, const json_t *json, const place *at, const wire_problem *p,
                    optim_point *point);
bool read_model_point(reader *r, const json_t *json, const place *at, const wire_problem *p,
                      optim_point *point);

/* Where a solution's X or S has entries outside the blocks of `p`, fills `whole` with the same SDP as one
 * block, whose core and storage the caller frees. Otherwise leaves it as it was. */
bool widen_sdp(reader *r, const json_t *json, const place *at, const wire_problem *p, wire_problem *whole);

/* Each writes the fields of a Result that the point holds. */
void write_sdp_point(writer *out, const wire_problem *p, const optim_point *point);
void write_model_point(writer *out, const wire_problem *p, const optim_point *point);

/* ---- Fields that a Result shares with other answers: result.c ---- */

void write_kkt(writer *out, const optim_kkt *kkt);
void write_warnings(writer *out, const wire_problem *p, const char *const *warnings, int count);

#endif
