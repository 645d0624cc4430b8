#include "formats/cbf_cones.h"

#include <math.h>

const char *const CBF_CONE_NAMES[] = {"F", "L+", "L-", "L=", "Q", "QR", "EXP", "EXP*", "SVECPSD", NULL};

draft_row cbf_interval(cbf_cone_kind kind)
{
    return (draft_row){kind == CBF_NONNEG || kind == CBF_ZERO ? 0.0 : -INFINITY,
                       kind == CBF_NONPOS || kind == CBF_ZERO ? 0.0 : INFINITY};
}

static void place_in_turn(int first_row, int count, cbf_place *places)
{
    for (int k = 0; k < count; k++)
        places[k] = (cbf_place){first_row + k, 1.0};
}

/* A new variable that stands in two rows of the cones. */
static bool join_rows(draft *d, int row, int other_row)
{
    const int j = (int)d->variables.count;
    return draft_add_variables(d, 1, -INFINITY, INFINITY) && draft_add_entry(d, &d->G, row, j, -1.0) &&
           draft_add_entry(d, &d->G, other_row, j, -1.0) &&
           draft_warn(
               d, WARNING_HELPER_VARIABLES,
               "this power cone is built from cones of size 3, whose variables follow the file's own in x");
}

/* The weighted geometric mean of the first k scalars is at least the norm of the others. The mean is built
 * up one scalar at a time; `mean_row` is the row that must hold the mean so far. The dual cone is the same
 * with each of the k divided by its share of the weight. */
static bool place_power_cone(draft *d, const cbf_cone *cone, cbf_place *places)
{
    const int k = cone->weight_count, rest = cone->size - k;
    double weight = cone->weights[0];
    int mean_row = -1;
    for (int i = 1; i < k; i++) {
        const double alpha = weight / (weight + cone->weights[i]);
        if (!(alpha > 0.0 && alpha < 1.0))
            return draft_fail(d, OPTIM_INVALID, "the weights of this power cone are too far apart");
        const int first = draft_add_cone(d, (optim_cone){OPTIM_CONE_POW, 3, alpha});
        if (first < 0 || (i > 1 && !join_rows(d, mean_row, first)))
            return false;
        if (i == 1)
            places[0] = (cbf_place){first, 1.0};
        places[i] = (cbf_place){first + 1, 1.0};
        mean_row = first + 2;
        weight += cone->weights[i];
    }
    if (k > 1 && rest <= 1) {
        place_in_turn(mean_row, rest, places + k);
    } else {
        const int first = draft_add_cone(d, (optim_cone){.type = OPTIM_CONE_SOC, .size = 1 + rest});
        if (first < 0 || (k > 1 && !join_rows(d, mean_row, first)))
            return false;
        if (k == 1)
            places[0] = (cbf_place){first, 1.0};
        place_in_turn(first + 1, rest, places + k);
    }
    for (int i = 0; cone->kind == CBF_DUAL_POW && i < k; i++)
        places[i].scale = weight / cone->weights[i];
    return true;
}

static optim_cone own_cone(const cbf_cone *cone)
{
    if (cone->kind == CBF_SVEC_PSD)
        return (optim_cone){.type = OPTIM_CONE_PSD, .size = (int)sqrt(2.0 * cone->size)};
    if (cone->kind == CBF_EXP || cone->kind == CBF_DUAL_EXP)
        return (optim_cone){.type = OPTIM_CONE_EXP, .size = 3};
    return (optim_cone){.type = cone->kind == CBF_SOC ? OPTIM_CONE_SOC : OPTIM_CONE_RSOC, .size = cone->size};
}

bool cbf_place_cone(draft *d, const cbf_cone *cone, cbf_place *places)
{
    d->line = cone->line;
    if (cone->kind >= CBF_POW)
        return cone->size >= cone->weight_count
                   ? place_power_cone(d, cone, places)
                   : draft_fail(d, OPTIM_INVALID, "a power cone of size %d cannot have %d weights",
                                cone->size, cone->weight_count);
    const optim_cone own = own_cone(cone);
    if (optim_cone_rows(&own) != cone->size || (cone->kind == CBF_RSOC && cone->size < 2))
        return draft_fail(d, OPTIM_INVALID, "a cone %s cannot have size %d", CBF_CONE_NAMES[cone->kind],
                          cone->size);
    const int first = draft_add_cone(d, own);
    if (first < 0)
        return false;
    place_in_turn(first, cone->size, places);
    if (cone->kind == CBF_EXP) { /* t >= s exp(r / s), listed as (t, s, r) */
        places[0].row = first + 2;
        places[2].row = first;
    } else if (cone->kind == CBF_DUAL_EXP) { /* e t >= -r exp(s / r) */
        places[0] = (cbf_place){first + 2, M_E};
        places[1] = (cbf_place){first, -1.0};
        places[2] = (cbf_place){first + 1, -1.0};
    }
    return true;
}
