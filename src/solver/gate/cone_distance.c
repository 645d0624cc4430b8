#include "gate/cone_distance.h"

#include "linalg/vector.h"

enum { BISECTIONS = 56 };

bool cone_workspace_new(arena *a, const problem *p, cone_workspace *out)
{
    int order = 0;
    for (int k = 0; k < p->cone_count; k++)
        if (p->cones[k].type == OPTIM_CONE_PSD)
            order = int_max(order, p->cones[k].size);
    return psd_workspace_new(a, order, out);
}

static bool inside_when_shifted(const optim_cone *cone, const double *s, bool dual, double t)
{
    if (cone->type == OPTIM_CONE_EXP) {
        const double u = s[0] - t, v = s[1] + t, w = s[2] + t;
        const double top = dual ? u - v : u, base = dual ? -u : v;
        return base > 0 && w > 0 && top <= base * log(w / base);
    }
    const double a = cone->alpha, u = (s[0] + t) / (dual ? a : 1), v = (s[1] + t) / (dual ? 1 - a : 1);
    return u >= 0 && v >= 0 && pow(u, a) * pow(v, 1 - a) >= fabs(s[2]);
}

static double distance_by_bisection(const optim_cone *cone, const double *s, bool dual)
{
    double low = 0.0, high = 10.0 * vec_largest(3, s);
    if (inside_when_shifted(cone, s, dual, 0.0))
        return 0.0;
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = (low + high) / 2;
        *(inside_when_shifted(cone, s, dual, middle) ? &high : &low) = middle;
    }
    return high;
}

/* Without cancelling the larger of u and v, in whose rounding the smaller would be lost. */
static double rotated_distance(double u, double v, double rest)
{
    const double head = (u + v) * M_SQRT1_2, tail = hypot((u - v) * M_SQRT1_2, rest);
    return head > 0.0 ? rest * (rest / (tail + head)) - 2.0 * u * (v / (tail + head)) : tail - head;
}

static double signed_distance(const optim_cone *cone, const double *s, bool dual, const cone_workspace *work)
{
    switch (cone->type) {
    case OPTIM_CONE_ZERO:
        return dual ? 0.0 : fabs(s[0]);
    case OPTIM_CONE_NONNEG:
        return -s[0];
    case OPTIM_CONE_SOC:
        return vec_norm(cone->size - 1, s + 1) - s[0];
    case OPTIM_CONE_RSOC:
        return rotated_distance(s[0], s[1], vec_norm(cone->size - 2, s + 2));
    case OPTIM_CONE_PSD:
        return cone->size == 2 ? M_SQRT1_2 * rotated_distance(s[0], s[2], fabs(s[1]))
                               : psd_distance(cone->size, s, work);
    default:
        return distance_by_bisection(cone, s, dual);
    }
}

double cone_distance(const optim_cone *cone, const double *s, bool dual, const cone_workspace *work)
{
    return worse(0.0, signed_distance(cone, s, dual, work));
}

double psd_relative_distance(const optim_cone *cone, const double *s, const double *size, double *room,
                             const cone_workspace *work)
{
    const int n = cone->size;
    for (int j = 0, at = 0; j < n; j++) {
        const double root = sqrt(fabs(size[at]));
        for (int i = j; i < n; i++, at++)
            room[at] = s[at] == 0.0 ? 0.0 : s[at] / root / sqrt(fabs(size[psd_index(n, i, i)]));
    }
    return vec_finite(cone_rows(cone), room) ? cone_distance(cone, room, false, work) : 1.0;
}

double cone_weight(const optim_cone *cone, const double *v)
{
    double trace = 0.0;
    switch (cone->type) {
    case OPTIM_CONE_RSOC:
        return fabs(v[0] + v[1]) * M_SQRT1_2;
    case OPTIM_CONE_PSD:
        for (int j = 0; j < cone->size; j++)
            trace += v[psd_index(cone->size, j, j)];
        return fabs(trace);
    case OPTIM_CONE_EXP:
        return fabs(v[1] + v[2] - v[0]);
    case OPTIM_CONE_POW:
        return fabs(v[0] + v[1]);
    default:
        return fabs(v[0]);
    }
}

void cone_spread_zeros(const optim_cone *cone, double *v, bool dual)
{
    const int n = cone->size;
    if (cone->type == OPTIM_CONE_EXP && v[2] == 0.0)
        v[dual ? 0 : 1] = 0.0;
    if (cone->type == OPTIM_CONE_EXP && !dual && v[1] == 0.0)
        v[0] = smaller(v[0], 0.0);
    if ((cone->type == OPTIM_CONE_RSOC || cone->type == OPTIM_CONE_POW) && (v[0] == 0.0 || v[1] == 0.0))
        vec_zero(n - 2, v + 2);
    for (int j = 0; cone->type == OPTIM_CONE_PSD && j < n; j++)
        for (int i = 0; v[psd_index(n, j, j)] == 0.0 && i < n; i++)
            v[psd_index(n, int_max(i, j), int_min(i, j))] = 0.0;
}
