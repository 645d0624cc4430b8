/* Seeded random formulas, against facts that hold whatever the formula is. */
#include <optimd/model.h>

#include "driver/driver.h"
#include "model/check.h"
#include "model/derivatives.h"
#include "model/functions.h"
#include "model/lower.h"
#include "support/testing.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* x[0] is free, x[1] is positive and x[2] is negative, so that the rules of sign have something to use. */
enum { N = 3 };
static const double LOWER[N] = {-INFINITY, 0, -INFINITY}, UPPER[N] = {INFINITY, INFINITY, 0};

/* Each $ is filled with a shallower formula. */
static const char *const LEAVES[] = {"x[0]",         "x[1]", "x[2]", "x[1]", "(x[0] - 2*x[1] + 0.5)",
                                     "(1.5 - x[2])", "0.7"};
static const char *const SMOOTH[] = {
    "($ + $)",
    "($ - $)",
    "(-$)",
    "($ * $)",
    "($ / $)",
    "$**2",
    "$**3",
    "$**4",
    "$**-1",
    "$**-2",
    "$**1.5",
    "$**-0.5",
    "sqrt($)",
    "exp($)",
    "log($)",
    "entr($)",
    "rel_entr($, $)",
    "logistic($)",
    "log_sum_exp([$, $, $])",
    "norm([$, $])",
    "norm([$, $, 1], 3)",
    "inv_pos($)",
    "geo_mean([$, $, $])",
    "geo_mean([$, $], [1, 3])",
    "harmonic_mean([$, $])",
    "quad_over_lin([$, $], $)",
    "huber($)",
    "(x[1] * log(x[1] / $))",
    "(x[2] * log(x[2] / $))",
    "(x[0] * log(x[0] / $))",
    "(x[0]*x[0] + x[0]*$ + x[1]**2)",
    "sqrt($**2 + $**2)",
    "($**2 / $)",
    "log(1 + exp($))",
    "quad_form([$, $], [[2, 1], [1, 3]])",
};
static const char *const WAVES[] = {"sin($)",  "cos($)",  "tan($)",  "asin($)", "acos($)",  "atan($)",
                                    "sinh($)", "cosh($)", "tanh($)", "erf($)",  "expit($)", "$**$"};
static const char *const KINKED[] = {
    "abs($)",
    "pos($)",
    "max($, $)",
    "min($, $)",
    "sum_largest([$, $, $], 2)",
    "norm_inf([$, $])",
    "lambda_max([[$, 1], [1, $]])",
    "log_det([[$, 0.2], [0.2, $]])",
    "sigma_max([[$, 1], [2, $]])",
    "nuclear_norm([[$, $], [1, 0]])",
    "matrix_frac([$, 1], [[$, 0], [0, 2]])",
};

typedef struct {
    char text[4096];
    size_t length;
} phrase;

static void put(phrase *p, const char *text, size_t length)
{
    if (p->length + length >= sizeof p->text)
        ck_abort_msg("the formula is too long");
    memcpy(p->text + p->length, text, length);
    p->text[p->length += length] = '\0';
}

static void put_word(phrase *p, const char *word)
{
    put(p, word, strlen(word));
}

static void put_formula(phrase *p, int depth, const char *const *others, int other_count)
{
    if (depth == 0) {
        put_word(p, LEAVES[random_int(0, COUNT(LEAVES) - 1)]);
        return;
    }
    const int k = random_int(0, COUNT(SMOOTH) + other_count - 1);
    put_word(p, "(");
    for (const char *c = k < COUNT(SMOOTH) ? SMOOTH[k] : others[k - COUNT(SMOOTH)]; *c; c++) {
        if (*c == '$')
            put_formula(p, random_int(0, depth - 1), others, other_count);
        else
            put(p, c, 1);
    }
    put_word(p, ")");
}

static const char *random_formula(int depth, const char *const *others, int other_count)
{
    phrase p = {0};
    put_formula(&p, depth, others, other_count);
    return ARENA_COPY(test_arena, char, p.text, p.length + 1);
}

static optim_problem *problem_of(const char *objective, const char *constraint, const optim_limits *limits)
{
    const optim_variable x = {"x", {1, N, 1}, .lower = LOWER, .upper = UPPER};
    const optim_model m = {.variables = &x,
                           .variable_count = 1,
                           .objective = objective,
                           .constraints = &(optim_constraint){"it", constraint},
                           .constraint_count = constraint != NULL};
    return optim_problem_from_model(&m, limits, &test_error);
}

typedef struct {
    optim_problem *handle;
    arena arena;
    graph g;
    program p;
} expansion;

/* False where a constant part has no value, such as log(-0.7). */
static bool expand(const char *objective, const char *constraint, expansion *e)
{
    e->handle = problem_of(objective, constraint, NULL);
    ck_assert_msg(e->handle, "%s", test_error.message);
    e->arena = context_arena(test_context);
    e->g = (graph){.ctx = test_context, .arena = &e->arena, .scratch = &e->arena};
    const bool expanded = program_expand(&e->g, e->handle, &e->p);
    ck_assert_msg(expanded || strstr(test_error.message, "finite") || strstr(test_error.message, "zero"),
                  "%s", test_error.message);
    test_error.code = OPTIM_OK;
    return expanded;
}

static void discard(expansion *e)
{
    arena_free(&e->arena);
    optim_problem_free(e->handle);
}

static void random_point(double *x)
{
    for (int j = 0; j < N; j++)
        x[j] = random_uniform(larger(LOWER[j] + 0.05, -2), smaller(UPPER[j] - 0.05, 2));
}

static double objective_at(const program *p, const double *x)
{
    point_check c;
    ck_assert(check_point(p, x, 0, &c));
    return c.objective;
}

/* The value and the gradient of 2 f - 3 g. */
static bool lagrangian(const smooth_problem *s, const double *x, double *value, double *gradient)
{
    double g = 0, jacobian[N] = {0};
    if (!s->values(s->self, x, value, &g) || !s->derivatives(s->self, x, gradient, jacobian))
        return false;
    *value = 2 * *value - 3 * g;
    vec_scale(N, 2, gradient);
    for (int j = 0; j < N; j++)
        gradient[j] -= csc_column_length(&s->jacobian, j) ? 3 * jacobian[s->jacobian.colptr[j]] : 0;
    return true;
}

/* Returns false, having tested nothing, where x is near the edge of a domain. */
static bool compare_differences(const smooth_problem *s, double *x, const char *text)
{
    const double h = 1e-6;
    double value = 0, gradient[N], hessian[N * N] = {0};
    if (!lagrangian(s, x, &value, gradient) || !s->second_derivatives(s->self, x, 2, &(double){3}, hessian))
        return false;
    const double size = 1 + fabs(value) + vec_largest(N, gradient) + vec_largest(N * N, hessian);
    for (int j = 0; j < N; j++) {
        double values[2], gradients[2][N];
        for (int side = 0; side < 2; side++) {
            double moved[N];
            vec_copy(N, x, moved);
            moved[j] += side ? h : -h;
            if (size > 1e4 || !lagrangian(s, moved, &values[side], gradients[side]))
                return false;
        }
        ck_assert_msg(fabs((values[1] - values[0]) / (2 * h) - gradient[j]) < 1e-6 * size, "gradient of %s",
                      text);
        for (int i = j; i < N; i++) {
            const int at = csc_find(&s->hessian, i, j);
            ck_assert_msg(fabs((gradients[1][i] - gradients[0][i]) / (2 * h) - (at < 0 ? 0 : hessian[at])) <
                              1e-5 * size,
                          "Hessian of %s", text);
        }
    }
    return true;
}

START_TEST(derivatives_agree_with_finite_differences)
{
    random_seed(_i);
    for (int tested = 0; tested < 100;) {
        const char *f = random_formula(3, WAVES, COUNT(WAVES));
        const char *g = arena_format(test_arena, "%s == 1", random_formula(2, WAVES, COUNT(WAVES)));
        expansion e;
        smooth_problem s;
        double x[N];
        random_point(x);
        if (expand(f, g, &e)) {
            ck_assert(derivatives_of(&e.p, &e.arena, x, false, &s));
            tested += compare_differences(&s, x, arena_format(&e.arena, "%s and %s", f, g));
        }
        discard(&e);
    }
}
END_TEST

/* Expands a random objective, and tells whether it is called convex and is not merely affine. */
static bool expand_convex(const char *constraint, expansion *e, convex_reading *reading)
{
    const char *f =
        arena_format(test_arena, "%c%s", "+-"[random_int(0, 1)], random_formula(3, KINKED, COUNT(KINKED)));
    if (!expand(f, constraint, e))
        return false;
    ck_assert(convex_read(&e->p, reading));
    return !reading->culprit && !form_is_affine(&e->g, e->p.objective);
}

/* Its domain must be convex too, so the midpoint must have a value. */
START_TEST(what_is_called_convex_passes_the_midpoint_test)
{
    random_seed(_i);
    for (int tested = 0; tested < 5000;) {
        expansion e;
        convex_reading reading;
        for (int pairs = expand_convex(NULL, &e, &reading) ? 30 : 0; pairs > 0; pairs--) {
            double a[N], b[N], middle[N];
            random_point(a);
            random_point(b);
            for (int j = 0; j < N; j++)
                middle[j] = (a[j] + b[j]) / 2;
            const double mean = (objective_at(&e.p, a) + objective_at(&e.p, b)) / 2;
            if (isfinite(mean))
                ck_assert_msg(objective_at(&e.p, middle) <= mean + 1e-9 * (1 + fabs(mean)), "%s",
                              e.p.m->objective.text);
            tested += isfinite(mean);
        }
        discard(&e);
    }
}
END_TEST

START_TEST(with_x_fixed_the_lowered_optimum_is_the_value_of_the_formula)
{
    random_seed(_i);
    for (int tested = 0; tested < 60;) {
        expansion e;
        convex_reading reading;
        double x[N];
        random_point(x);
        const char *fixed = arena_format(test_arena, "x == [%.17g, %.17g, %.17g]", x[0], x[1], x[2]);
        const double value = expand_convex(fixed, &e, &reading) ? objective_at(&e.p, x) : NAN;
        if (fabs(value) < 100) {
            lowered l;
            answer a;
            ck_assert(lower_program(&reading, &e.arena, &l) && driver_solve(test_context, &l.p, NULL, &a));
            ck_assert_msg(a.status <= OPTIM_NEAR_OPTIMAL &&
                              fabs(a.objective - value) < 1e-5 * (1 + fabs(value)),
                          "%s at %s is %g, not %g (%s)", e.p.m->objective.text, fixed, value, a.objective,
                          optim_status_name(a.status));
            tested++;
        }
        discard(&e);
    }
}
END_TEST

START_TEST(the_check_finds_the_constraint_that_a_point_breaks)
{
    expansion e;
    point_check c;
    ck_assert(expand("sqrt(x[1])", "[exp(x[0]) <= 1, x[2] >= -3, bmat([[x[1], x[0]], [x[0], 1]]) >> 0]", &e));
    const struct {
        double x[N];
        int column;
    } cases[] = {{{0.1, 1, 0}, 2}, {{0, 1, -3.1}, 18}, {{-2, 3.9, 0}, 30}};
    for (int k = 0; k < COUNT(cases); k++) {
        ck_assert(check_point(&e.p, cases[k].x, 1e-7, &c));
        ck_assert_double_gt(c.violation, 1e-3);
        ck_assert_int_eq(c.worst->start + 1, cases[k].column);
    }
    ck_assert(check_point(&e.p, (double[]){0, -1e-9, 0}, 1e-7, &c) && c.objective == 0 && c.violation < 1e-8);
    ck_assert(check_point(&e.p, (double[]){0, -1e-3, 0}, 1e-7, &c) && isnan(c.objective));
    discard(&e);
}
END_TEST

static const struct {
    const char *objective, *constraint;
    optim_status status;
} WORKOUTS[] = {
    {"sum(abs(x[i] - j) for i, j in zip(range(3), [2, 1, 0])) + x @ (eye(3) + diag([1, 1], 1)) @ x",
     "x[i] <= i for i in range(3)", OPTIM_OPTIMAL},
    {"lambda_sum_largest(outer(x, ones(3)) + diag(x), 2) - log_det(diag(x + 3)) + quad_form(x - 1, eye(3))",
     "bmat([[1, x], [x, 9*eye(3)]]) >> 0", OPTIM_OPTIMAL},
    {"log_sum_exp(kron(eye(3), [[1], [2]]) @ x) + sqrt(x @ x + x[0]*x[1] + 1)", "sum(x) == 1", OPTIM_OPTIMAL},
    {"sum(sin(x) * cumsum(x[::-1])) + sum(x**4)", "norm(x) == 1", OPTIM_LOCALLY_OPTIMAL},
    {"gen_lambda_max(diag([x[1], 4]), diag([1, x[1]]))", "x[1] <= 3", OPTIM_OPTIMAL},
    {"x[0]", "[x[0] >= x[1] + 1, x[0] <= x[2]]", OPTIM_INFEASIBLE},
};

/* Under AddressSanitizer each allocation is its own block, so this refuses a great many of them in turn. */
START_TEST(too_little_memory_is_an_error_and_never_another_answer)
{
    optim_result *result = NULL;
    optim_options options = optim_default_options();
    for (size_t bytes = 64; !result; bytes += 8 + bytes / 200) {
        optim_problem *handle =
            problem_of(WORKOUTS[_i].objective, WORKOUTS[_i].constraint, &(optim_limits){.memory = 2 * bytes});
        if (!handle) {
            ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
            handle = problem_of(WORKOUTS[_i].objective, WORKOUTS[_i].constraint, NULL);
        }
        options.memory_limit = bytes;
        result = optim_solve(handle, &options, &test_error);
        ck_assert_msg(result || test_error.code == OPTIM_OVER_LIMIT, "%s", test_error.message);
        optim_problem_free(handle);
    }
    ck_assert_int_eq(result->status, WORKOUTS[_i].status);
    optim_result_free(result);
}
END_TEST

static void put_garbled(phrase *p, int depth, const char *const *functions, int count)
{
    static const char *const ENDS[] = {"x",
                                       "x",
                                       "x[0]",
                                       "0",
                                       "1",
                                       "2",
                                       "-1",
                                       "0.5",
                                       "inf",
                                       "None",
                                       "'F'",
                                       "[]",
                                       "x[:0]",
                                       "eye(3)",
                                       "zeros((3, 0))",
                                       "x[:, None]",
                                       "outer(x, x + 1)",
                                       "diag(x)",
                                       "[[1, 2], [3, 4]]",
                                       "1e9"};
    static const char *const SHAPES[] = {"&($)",           "&($)",
                                         "&($, $)",        "&($, $)",
                                         "np.&($, $, $)",  "&($, axis=$)",
                                         "$ + $",          "$ * $",
                                         "$ @ $",          "$ / $",
                                         "$ ** $",         "($)[$]",
                                         "($)[$, $]",      "($)[$:$:$]",
                                         "[$, $]",         "[[$, $], [$, $]]",
                                         "($ for i in $)", "($ if $ else $)",
                                         "($ <= $)",       "($).&"};
    if (depth == 0) {
        put_word(p, ENDS[random_int(0, COUNT(ENDS) - 1)]);
        return;
    }
    for (const char *c = SHAPES[random_int(0, COUNT(SHAPES) - 1)]; *c; c++) {
        if (*c == '$')
            put_garbled(p, random_int(0, depth - 1), functions, count);
        else if (*c == '&')
            put_word(p, functions[random_int(0, count - 1)]);
        else
            put(p, c, 1);
    }
}

START_TEST(a_garbled_formula_is_lowered_or_refused_with_its_place)
{
    const function *const families[] = {ELEMENTWISE_FUNCTIONS, REDUCING_FUNCTIONS, MATRIX_FUNCTIONS,
                                        SHAPING_FUNCTIONS, NULL};
    LIST(const char *) names = {0};
    for (int k = 0; families[k]; k++)
        for (const function *f = families[k]; f->name; f++)
            ck_assert(LIST_PUSH(test_arena, names, f->name));
    optim_options options = optim_default_options();
    options.memory_limit = 1 << 24;
    random_seed(_i);
    for (int trial = 0; trial < 2000; trial++) {
        phrase p = {0};
        put_garbled(&p, 3, names.items, (int)names.count);
        put_word(&p, trial % 4 ? " <= 0" : " >> 0");
        const char *text = p.text;
        optim_problem *handle = problem_of(NULL, text, NULL);
        optim_summary *summary = handle ? optim_summarise(handle, &options, &test_error) : NULL;
        ck_assert_msg(summary || test_error.code == OPTIM_OVER_LIMIT ||
                          (test_error.code == OPTIM_INVALID && test_error.column > 0),
                      "%s: %s", text, test_error.message);
        optim_summary_free(summary);
        optim_problem_free(handle);
    }
}
END_TEST

int main(void)
{
    return RUN_TESTS({derivatives_agree_with_finite_differences, 10},
                     {what_is_called_convex_passes_the_midpoint_test, 10},
                     {with_x_fixed_the_lowered_optimum_is_the_value_of_the_formula, 10},
                     {the_check_finds_the_constraint_that_a_point_breaks, 1},
                     {too_little_memory_is_an_error_and_never_another_answer, COUNT(WORKOUTS)},
                     {a_garbled_formula_is_lowered_or_refused_with_its_place, 10});
}
