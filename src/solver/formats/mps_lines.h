/* The lines of an MPS file: which are section headers, and the fields of the others. */
#ifndef OPTIMD_FORMATS_MPS_LINES_H
#define OPTIMD_FORMATS_MPS_LINES_H

#include "formats/draft.h"

typedef enum {
    MPS_NAME,
    MPS_OBJSENSE,
    MPS_OBJNAME,
    MPS_ROWS,
    MPS_COLUMNS,
    MPS_RHS,
    MPS_RANGES,
    MPS_BOUNDS,
    MPS_QUADOBJ,  /* one triangle of Q in 1/2 x'Qx, for the objective or a named row */
    MPS_QMATRIX,  /* all of Q in the objective's 1/2 x'Qx */
    MPS_QCMATRIX, /* all of Q in a row's x'Qx */
    MPS_CSECTION,
    MPS_ENDATA,
    MPS_DISCRETE, /* special ordered sets, indicators and the like */
} mps_section;

enum { MPS_MOST_FIELDS = 6 };

/* Fields past `count` are empty. A line with too many counts one more than the most. */
typedef struct {
    span field[MPS_MOST_FIELDS + 1];
    int count;
} mps_fields;

void mps_split_free(span line, mps_fields *out);

/* Splits by columns, so that names may hold spaces. Blank fields are left out, but for a name in the
 * second where `keep_second`. */
bool mps_split_fixed(draft *d, span line, bool keep_second, mps_fields *out);

/* Whether a line, split freely into `fields`, opens a section when met in section `current`. */
bool mps_is_header(span line, const mps_fields *fields, mps_section current, mps_section *opened);

#endif
