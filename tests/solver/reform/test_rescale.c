#include "linalg/vector.h"
#include "programs.h"
#include "reform/reform.h"

/* Minimise t with t >= x^2 and x >= b, through each cone that can say so. */
static problem square_above(int form, double b)
{
    const struct {
        optim_cone cone;
        double G[6], h[3];
    } forms[] = {
        {{OPTIM_CONE_RSOC, 3}, {-1, 0, 0, 0, 0, -1}, {0, 0.5, 0}},
        {{OPTIM_CONE_PSD, 2}, {-1, 0, 0, -M_SQRT2, 0, 0}, {0, 0, 1}},
        {{OPTIM_CONE_POW, 3, 0.5}, {0, 0, -1, 0, 0, -1}, {1, 0, 0}},
        {{OPTIM_CONE_SOC, 3}, {-1, 0, -1, 0, 0, -2}, {1, -1, 0}},
        {{OPTIM_CONE_SOC, 3}, {-1, 0, 0, -2, 1, 0}, {1, 0, 1}},
    };
    problem p;
    ck_assert(problem_new(test_arena, 2, 0, 3, 1, &p));
    p.c[0] = 1;
    p.lower[1] = b;
    p.G = dense_matrix(3, 2, forms[form].G);
    vec_copy(3, forms[form].h, p.h);
    p.cones[0] = forms[form].cone;
    return p;
}

/* The last two forms hold t + 1, so doubles cannot show an optimum past t = 1e10. */
START_TEST(a_square_far_larger_than_the_data_is_found)
{
    const int form = _i % 5, growth = _i / 5;
    const double b = form < 3 ? 3e4 * pow(10, growth) : 1e4 * (1 + growth);
    const problem p = square_above(form, b);
    const outcome o = solve_through(reform_rescale_after, &p);
    ck_assert(o.proved && o.kind == SOLUTION_POINT);
    ck_assert_double_eq_tol(o.objective / (b * b), 1.0, 1e-6);
}
END_TEST

/* The least t with exp(x) <= t and x >= b, and the greatest x with exp(x) <= t <= e^b. */
START_TEST(an_exponential_far_larger_than_the_data_is_found)
{
    const double b = 20 + _i / 2.0;
    problem p;
    ck_assert(problem_new(test_arena, 2, 0, 3, 1, &p));
    p.G = dense_matrix(3, 2, (const double[]){0, -1, 0, 0, -1, 0});
    p.h[1] = 1;
    p.cones[0] = (optim_cone){OPTIM_CONE_EXP, 3};
    if (_i % 2)
        p.c[0] = 1, p.lower[1] = b;
    else
        p.c[1] = -1, p.upper[0] = exp(b);
    const outcome o = solve_through(reform_rescale_after, &p);
    ck_assert(o.proved && o.kind == SOLUTION_POINT);
    ck_assert_double_eq_tol(o.objective / (_i % 2 ? exp(b) : -b), 1.0, 1e-6);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_square_far_larger_than_the_data_is_found, 15},
                     {an_exponential_far_larger_than_the_data_is_found, 20});
}
