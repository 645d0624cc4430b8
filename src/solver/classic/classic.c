#include "classic/classic.h"

#include "classic/path.h"
#include "classic/phases.h"
#include "classic/projective.h"

/* Each list is in the order of its method's enumeration. */
static const char *const AFFINE_FORMS[] = {"primal", "primal-dual", NULL};
static const char *const KARMARKAR_STEPS[] = {"majorant", "fixed", NULL};
static const char *const EXPONENTS[] = {"adaptive", "gonzaga", "projective", NULL};
static const char *const BARRIER_STEPS[] = {"majorant1", "majorant2", "majorant3", "minorant1",
                                            "minorant2", "minorant3", "wolfe",     NULL};

static bool affine_scaling(const task *t)
{
    return task_choice(t, "form", AFFINE_FORMS) == 0
               ? projective_solve(t, "affine-scaling", primal_affine_step, 0)
               : path_solve(t, "affine-scaling", primal_dual_affine_step);
}

static bool short_steps(const task *t)
{
    return path_solve(t, "short-step", short_step);
}

static bool predictor_corrector(const task *t)
{
    return path_solve(t, "predictor-corrector", predictor_corrector_step);
}

static bool long_steps(const task *t)
{
    return path_solve(t, "long-step", long_step);
}

static bool potential_reduction(const task *t)
{
    return path_solve(t, "potential-reduction", potential_step);
}

static bool karmarkar(const task *t)
{
    return projective_solve(t, "karmarkar", karmarkar_step, task_choice(t, "step", KARMARKAR_STEPS));
}

static bool multiplicative_barrier(const task *t)
{
    return projective_solve(t, "multiplicative-barrier", multiplicative_step,
                            task_choice(t, "exponent", EXPONENTS));
}

static bool barrier(const task *t)
{
    return phases_solve(t, "barrier", barrier_method, (lmi_purpose){0},
                        task_choice(t, "step", BARRIER_STEPS));
}

static bool centers(const task *t)
{
    return phases_solve(t, "centers", centers_method, (lmi_purpose){.has_level = true}, 0);
}

#define ONE_OPTION(name, choices) ((const optim_method_option[]){{name, choices}, {NULL}})

const method *const CLASSIC_METHODS[] = {
    &(const method){
        {"big-m", "Long steps from a start made feasible by a costly artificial variable", CLASS_BIT(LP)},
        big_m_solve},
    &(const method){{"affine-scaling", "Steepest descent in a space rescaled at each point", CLASS_BIT(LP),
                     ONE_OPTION("form", AFFINE_FORMS)},
                    affine_scaling},
    &(const method){
        {"short-step", "Full Newton steps in a narrow neighbourhood of the central path", CLASS_BIT(LP)},
        short_steps},
    &(const method){
        {"predictor-corrector", "Mizuno, Todd and Ye's alternation of progress and centring", CLASS_BIT(LP)},
        predictor_corrector},
    &(const method){
        {"long-step", "Damped Newton steps in a wide neighbourhood of the central path", CLASS_BIT(LP)},
        long_steps},
    &(const method){
        {"potential-reduction", "Newton steps that minimise the Tanabe-Todd-Ye potential", CLASS_BIT(LP)},
        potential_reduction},
    &(const method){
        {"karmarkar", "Karmarkar's projective method", CLASS_BIT(LP), ONE_OPTION("step", KARMARKAR_STEPS)},
        karmarkar},
    &(const method){{"multiplicative-barrier",
                     "Newton's method on the multiplicative barrier of Iri and Imai", CLASS_BIT(LP),
                     ONE_OPTION("exponent", EXPONENTS)},
                    multiplicative_barrier},
    &(const method){{"barrier", "Logarithmic barrier with step lengths in closed form", CLASS_BIT(SDP),
                     ONE_OPTION("step", BARRIER_STEPS)},
                    barrier,
                    METHOD_TAKES_CONES | METHOD_NEEDS_ORIGINAL},
    &(const method){{"centers", "The method of centres", CLASS_BIT(SDP) | CLASS_BIT(QUASICONVEX)},
                    centers,
                    METHOD_TAKES_CONES | METHOD_NEEDS_ORIGINAL},
    NULL,
};
