/* The derivatives of the barriers of nonsymmetric.h. */
#include <math.h>

#include "cones/nonsymmetric.h"

/* f'' is a weighted sum of the squares of the p[k], q, r and q - r. Taking out their mean leaves a form
 * of rank two, which is written in the basis a = p[0] - (q + r) / 2, v = q - r and factored there. */
void barrier_factor(const barrier *f, double L[3][3])
{
    const double weights[4] = {1.0, f->terms - 1, f->weight[0], f->weight[1]};
    const double points[4][2] = {{1.0, 0.0}, {f->second[0], f->second[1]}, {0.0, 0.5}, {0.0, -0.5}};
    double mean[2] = {0.0, 0.0}, aa = 0.0, av = 0.0, vv = f->curvature[0] + f->curvature[1];
    for (int k = 0; k < 4; k++) {
        mean[0] += weights[k] * points[k][0] * (1.0 / 3.0);
        mean[1] += weights[k] * points[k][1] * (1.0 / 3.0);
    }
    for (int k = 0; k < 4; k++) {
        const double da = points[k][0] - mean[0], dv = points[k][1] - mean[1];
        aa += weights[k] * da * da;
        av += weights[k] * da * dv;
        vv += weights[k] * dv * dv;
    }
    const double l11 = sqrt(aa), l21 = av / l11, l22 = sqrt(vv - l21 * l21), third = 1.0 / sqrt(3.0);
    for (int k = 0; k < 3; k++) {
        const double q = k == f->i ? f->q : 0.0, r = k == f->i + 1 ? f->r : 0.0;
        L[0][k] = third * (f->p[0][k] + f->p[1][k] + f->weight[0] * q + f->weight[1] * r);
        L[1][k] = l11 * (f->p[0][k] - 0.5 * (q + r)) + l21 * (q - r);
        L[2][k] = l22 * (q - r);
    }
}

void barrier_third(const barrier *f, const double *u, const double *w, double *out)
{
    const int i = f->i, j = i + 1;
    const double qu = f->q * u[i], ru = f->r * u[j], qw = f->q * w[i], rw = f->r * w[j];
    const double vu = qu - ru, vw = qw - rw;
    const double growth = (f->share * qu + (1.0 - f->share) * ru) * vw + ru * rw - qu * qw;
    double along_q = -2.0 * f->weight[0] * qu * qw, along_r = -2.0 * f->weight[1] * ru * rw;
    out[0] = out[1] = out[2] = 0.0;
    for (int t = 0; t < f->terms; t++) {
        const double *p = f->p[t], c = f->curvature[t], pu = dot3(p, u), pw = dot3(p, w);
        const double along_p = -2.0 * pu * pw - c * vu * vw, along_v = growth - vu * pw - vw * pu;
        for (int k = 0; k < 3; k++)
            out[k] += along_p * p[k];
        along_q += c * (along_v - qu * vw);
        along_r -= c * (along_v - ru * vw);
    }
    out[i] += along_q * f->q;
    out[j] += along_r * f->r;
}
