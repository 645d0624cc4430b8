/* The version, the default options, and the names of classes and statuses. */
#include <math.h>

#include <optimd/optimd.h>

const char *optim_version(void)
{
    return OPTIMD_VERSION;
}

optim_options optim_default_options(void)
{
    return (optim_options){
        .method = "auto", .tolerance = 1e-8, .time_limit = INFINITY, .max_iterations = -1, .presolve = true};
}

const char *optim_class_name(optim_class problem_class)
{
    static const char *const NAMES[OPTIM_CLASS_COUNT] = {"lp",    "qp",          "socp", "sdp",
                                                         "conic", "quasiconvex", "nlp"};
    return NAMES[problem_class];
}

const char *optim_status_name(optim_status status)
{
    static const char *const NAMES[OPTIM_STATUS_COUNT] = {
        "optimal",   "near_optimal",       "locally_optimal", "infeasible",
        "unbounded", "locally_infeasible", "iteration_limit", "time_limit",
        "cancelled", "numerical_error"};
    return NAMES[status];
}
