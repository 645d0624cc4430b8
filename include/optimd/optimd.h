/* liboptimd: build a problem, solve it, read the result.
 *
 *     minimize (or maximize)  1/2 x'Qx + c'x + offset
 *     subject to              row_lower <= A x <= row_upper
 *                             lower <= x <= upper
 *                             h - G x  in  cones[0] x cones[1] x ...
 *
 * The library never prints or exits. A problem does not change once built, so any number of threads may
 * solve it at once. Later releases add fields at the end of structs: fill them with designated
 * initialisers, and start options from optim_default_options(). */
#ifndef OPTIMD_OPTIMD_H
#define OPTIMD_OPTIMD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define OPTIM_API __attribute__((visibility("default")))

/* A bound of this magnitude or more is no bound. */
#define OPTIM_INFINITE_BOUND 1e20

OPTIM_API const char *optim_version(void);

/* ---- Errors ---- */

typedef enum {
    OPTIM_OK,
    OPTIM_INVALID,       /* bad data or options */
    OPTIM_OVER_LIMIT,    /* past a stated limit, the memory budget included */
    OPTIM_UNSUPPORTED,   /* integer variables, or a method that does not take this class */
    OPTIM_OUT_OF_MEMORY, /* the system refused memory that the budget allowed */
} optim_code;

typedef struct {
    optim_code code;
    char message[512]; /* the cause, in UTF-8 */
    char path[160];    /* the place, such as "problem.lower[3]" or "options.method"; may be empty */
    int64_t line;      /* in a file, from 1; otherwise 0 */
    int64_t column;    /* in a line or a formula, from 1; otherwise 0 */
} optim_error;

/* The entry of `names` that `name` most likely misspells, or NULL if none is close. */
OPTIM_API const char *optim_nearest_name(const char *name, const char *const *names, size_t count);

/* ---- Problems ---- */

typedef enum { OPTIM_MINIMIZE, OPTIM_MAXIMIZE } optim_sense;

/* Compressed sparse columns. On input, entries may be unsorted and repeats are summed, and a NULL
 * `colptr` is a matrix of zeros. */
typedef struct {
    int rows, cols;
    const int *colptr, *row;
    const double *val;
} optim_matrix;

typedef enum {
    OPTIM_CONE_ZERO,
    OPTIM_CONE_NONNEG,
    OPTIM_CONE_SOC,  /* s0 >= |s1...| */
    OPTIM_CONE_RSOC, /* 2 s0 s1 >= |s2...|^2, s0, s1 >= 0 */
    OPTIM_CONE_PSD,  /* the lower triangle by columns, off-diagonals times sqrt 2 */
    OPTIM_CONE_EXP,  /* s1 exp(s0/s1) <= s2, s1 > 0, and its closure */
    OPTIM_CONE_POW,  /* s0^alpha s1^(1-alpha) >= |s2| */
} optim_cone_type;

typedef struct {
    optim_cone_type type;
    int size; /* rows; for psd, the order; exp and pow ignore it */
    double alpha;
} optim_cone;

OPTIM_API int64_t optim_cone_rows(const optim_cone *cone);

/* A NULL vector is all zeros, or for a bound, no bound. A.rows and G.rows count the constraints. */
typedef struct {
    const char *name;
    optim_sense sense;
    int variables;
    const double *c;
    double offset;
    optim_matrix Q; /* symmetric, and given whole */
    optim_matrix A;
    const double *row_lower, *row_upper;
    const double *lower, *upper;
    optim_matrix G;
    const double *h;
    const optim_cone *cones;
    int cone_count;
    const char *const *variable_names, *const *row_names; /* optional, each without repeats */
} optim_data;

/* A field left at 0 sets no limit beyond what 32-bit indices hold. */
typedef struct {
    int64_t variables;
    int64_t rows; /* of A and G together */
    int64_t nonzeros;
    size_t memory; /* bytes that building the problem may take */
} optim_limits;

typedef struct optim_problem optim_problem;

/* Checks and copies `data`. `limits` may be NULL. Returns NULL with `error` set on failure. */
OPTIM_API optim_problem *optim_problem_new(const optim_data *data, const optim_limits *limits,
                                           optim_error *error);
OPTIM_API void optim_problem_free(optim_problem *problem);

/* The problem's data in canonical form: every vector present, entries sorted, no bound as an infinity.
 * NULL for a model. It lives as long as the problem. */
OPTIM_API const optim_data *optim_problem_data(const optim_problem *problem);

/* Builds from `data`, an edited copy of the data of `base` with the same variables and at least its rows,
 * and keeps what a file said beyond that data: its integer marks and its quadratic rows. */
OPTIM_API optim_problem *optim_problem_changed(const optim_problem *base, const optim_data *data,
                                               const optim_limits *limits, optim_error *error);

/* The bytes that the problem holds. */
OPTIM_API size_t optim_problem_bytes(const optim_problem *problem);

/* ---- Methods ---- */

typedef enum {
    OPTIM_CLASS_LP,
    OPTIM_CLASS_QP,
    OPTIM_CLASS_SOCP,
    OPTIM_CLASS_SDP,
    OPTIM_CLASS_CONIC,       /* with exponential or power cones */
    OPTIM_CLASS_QUASICONVEX, /* a generalised eigenvalue */
    OPTIM_CLASS_NLP,         /* smooth, and not known to be convex */
    OPTIM_CLASS_COUNT,
} optim_class;

OPTIM_API const char *optim_class_name(optim_class problem_class);

/* One key of a method's own options: a word from `choices`, or else a whole number from 0 to `most`. */
typedef struct {
    const char *name;
    const char *const *choices; /* ends with NULL; the first is the default */
    int most;
} optim_method_option;

typedef struct {
    const char *name;
    const char *summary;
    unsigned classes;                   /* bit k: it takes optim_class k */
    const optim_method_option *options; /* ends with a NULL name; or NULL */
} optim_method;

/* The methods in turn, "auto" first; NULL past the last. */
OPTIM_API const optim_method *optim_method_at(int index);

/* ---- Solving ---- */

typedef enum { OPTIM_BASIC, OPTIM_AT_LOWER, OPTIM_AT_UPPER, OPTIM_FREE } optim_place;

/* A scalar (rank 0, 1 by 1), a vector (rank 1, `rows` by 1) or a matrix (rank 2). */
typedef struct {
    int rank, rows, cols;
} optim_shape;

/* A value of a model, by rows. */
typedef struct {
    const char *name; /* NULL for a constraint that has none */
    optim_shape shape;
    const double *val;
} optim_array;

/* Primal values and multipliers; any may be NULL. With s = 1 to minimise and -1 to maximise,
 * Qx + c - A'y - z + s G'w = 0 at an optimum. */
typedef struct {
    const double *x, *y, *z, *w;
    const optim_place *variable_places, *row_places; /* a basis */
    const optim_array *values, *duals;               /* a model's, in the order of its declarations */
    int value_count, dual_count;
} optim_point;

typedef struct {
    const char *phase;
    int64_t iteration;
    double objective, dual_objective;
    double primal, dual, gap; /* the method's own estimates; NaN where it has none */
    double step;
    double elapsed;
} optim_progress;

typedef struct {
    const char *name, *value; /* a number is given in decimal */
} optim_setting;

typedef struct {
    const char *method;
    double tolerance;
    double time_limit;      /* seconds */
    int64_t max_iterations; /* negative: the method's own limit */
    int threads;            /* the most that this solve may use; 0 for every core */
    size_t memory_limit;    /* bytes of workspace; 0 for no limit */
    bool presolve;
    bool vertex, ranging, explain_infeasibility;
    bool local;
    bool relax_integers;
    const optim_point *warm_start;
    const optim_setting *method_options;
    int method_option_count;

    /* Both are called on the solving thread; `cancelled` is polled often, so keep it cheap. */
    void (*on_progress)(void *user, const optim_progress *progress);
    bool (*cancelled)(void *user);
    void *user;
} optim_options;

OPTIM_API optim_options optim_default_options(void);

typedef enum {
    OPTIM_OPTIMAL,
    OPTIM_NEAR_OPTIMAL,
    OPTIM_LOCALLY_OPTIMAL,
    OPTIM_INFEASIBLE,
    OPTIM_UNBOUNDED,
    OPTIM_LOCALLY_INFEASIBLE,
    OPTIM_ITERATION_LIMIT,
    OPTIM_TIME_LIMIT,
    OPTIM_CANCELLED,
    OPTIM_NUMERICAL_ERROR,
    OPTIM_STATUS_COUNT,
} optim_status;

OPTIM_API const char *optim_status_name(optim_status status);

typedef struct {
    double primal, dual, gap, complementarity;
} optim_kkt;

typedef struct {
    double low, high; /* infinite where there is no end */
} optim_range;

/* An irreducible infeasible set: rows, and variables by the bound that takes part. */
typedef struct {
    const int *rows, *lower, *upper;
    int row_count, lower_count, upper_count;
} optim_conflict;

typedef struct {
    optim_status status;
    double objective, dual_objective; /* NaN when infeasible or unbounded */
    optim_kkt kkt;
    optim_point point;       /* the optimum, or the best point seen; empty when infeasible */
    optim_point certificate; /* y, z and w when infeasible; x when unbounded */
    int64_t iterations;
    optim_class problem_class;
    const char *method;
    double seconds;
    const char *message;
    const char *const *warnings;
    int warning_count;
    const optim_range *cost_ranges, *row_ranges; /* with `ranging` */
    const optim_conflict *conflict;              /* with `explain_infeasibility` */
} optim_result;

/* Refuses, without solving, options that are wrong in themselves or that this problem cannot take. */
OPTIM_API bool optim_check_options(const optim_problem *problem, const optim_options *options,
                                   optim_error *error);

/* `options` may be NULL. An infeasible problem or a limit reached is a result; NULL means an error. */
OPTIM_API optim_result *optim_solve(const optim_problem *problem, const optim_options *options,
                                    optim_error *error);
OPTIM_API void optim_result_free(optim_result *result);

/* ---- Several solves at once ---- */

/* A large solve spreads over the machine's cores; its answer has the same bits however many it gets. Solves
 * that share a pool share its cores: each runs on its caller's thread, borrows the cores that no other solve
 * is using, and gives them back when one starts. */
typedef struct optim_pool optim_pool;

/* 0 stands for every core; at most 64 are used. Threads start when first needed. NULL if memory is refused.
 */
OPTIM_API optim_pool *optim_pool_new(int cores);

/* No solve may be using it. Takes NULL. */
OPTIM_API void optim_pool_free(optim_pool *pool);

/* optim_solve(), with the threads of `pool`, or with none if that is NULL. Many threads may call it at once.
 */
OPTIM_API optim_result *optim_pool_solve(optim_pool *pool, const optim_problem *problem,
                                         const optim_options *options, optim_error *error);

/* ---- Looking without solving ---- */

/* The least and greatest nonzero finite magnitudes; both 0 where there are none. */
typedef struct {
    double least, greatest;
} optim_spread;

typedef struct {
    optim_class problem_class;
    bool convex;
    const char *reason; /* why it is not known to be convex; or NULL */
    int64_t variables, integers, rows, cone_rows, cones, nonzeros, quadratic_nonzeros;
    optim_spread matrix, cost, quadratic, bounds, right_hand_side;
    const char *const *warnings;
    int warning_count;
} optim_summary;

/* Of `options`, which may be NULL, only the limits and `cancelled` matter. */
OPTIM_API optim_summary *optim_summarise(const optim_problem *problem, const optim_options *options,
                                         optim_error *error);
OPTIM_API void optim_summary_free(optim_summary *summary);

/* The objective and residuals of anyone's answer. Multipliers left out count as zero. */
OPTIM_API bool optim_verify(const optim_problem *problem, const optim_point *point, double *objective,
                            optim_kkt *kkt, optim_error *error);

#ifdef __cplusplus
}
#endif

#endif
