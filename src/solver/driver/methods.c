#include "driver/methods.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "classic/classic.h"
#include "conic/conic.h"
#include "ipm/ipm.h"
#include "nlp/nlp.h"
#include "simplex/simplex.h"

enum { MOST_METHODS = 64, MOST_CORRECTORS = 20, LIST_SIZE = 400 };

enum {
    CONVEX_CLASSES = CLASS_BIT(LP) | CLASS_BIT(QP) | CLASS_BIT(SOCP) | CLASS_BIT(SDP) | CLASS_BIT(CONIC) |
                     CLASS_BIT(QUASICONVEX),
    ALL_CLASSES = CONVEX_CLASSES | CLASS_BIT(NLP),
};

static const optim_method_option INTERIOR_OPTIONS[] = {
    {.name = "correctors", .most = MOST_CORRECTORS},
    {.name = "direction", .choices = (const char *const[]){"auto", "nt", "hkm", "aho", NULL}},
    {0},
};

const method AUTO_METHOD = {.about = {"auto",
                                      "Chooses by the problem's class and shape, and falls back if stuck",
                                      ALL_CLASSES, INTERIOR_OPTIONS}};
const method IPM_METHOD = {.about = {"ipm", "Primal-dual interior point with Mehrotra and Gondzio correctors",
                                     ALL_CLASSES, INTERIOR_OPTIONS},
                           .run = ipm_solve};
const method HSD_METHOD = {.about = {"hsd", "Interior point on the homogeneous self-dual embedding",
                                     CONVEX_CLASSES, INTERIOR_OPTIONS},
                           .run = conic_solve,
                           .needs = METHOD_TAKES_CONES};
const method SIMPLEX_METHOD = {.about = {"simplex", "Dual simplex", CLASS_BIT(LP)}, .run = simplex_dual};
const method PRIMAL_SIMPLEX_METHOD = {.about = {"primal-simplex", "Primal simplex", CLASS_BIT(LP)},
                                      .run = simplex_primal};

static const method *const MAIN_METHODS[] = {
    &AUTO_METHOD, &IPM_METHOD, &HSD_METHOD, &SIMPLEX_METHOD, &PRIMAL_SIMPLEX_METHOD, NULL};
static const method *const *const FAMILIES[] = {MAIN_METHODS, CLASSIC_METHODS, NLP_METHODS};

static const method *method_at(int index)
{
    for (size_t family = 0; family < sizeof FAMILIES / sizeof *FAMILIES; family++)
        for (const method *const *row = FAMILIES[family]; *row; row++)
            if (index-- == 0)
                return *row;
    return NULL;
}

const optim_method *optim_method_at(int index)
{
    const method *row = method_at(index);
    return row ? &row->about : NULL;
}

const method *methods_find(const char *name)
{
    const method *row = NULL;
    for (int k = 0; (row = method_at(k)) && name && strcmp(row->about.name, name) != 0;)
        k++;
    return row;
}

/* Names gathered for a message. */
typedef struct {
    const char *names[MOST_METHODS];
    size_t count;
    char text[LIST_SIZE];
} name_list;

static void list_add(name_list *list, const char *name)
{
    const size_t length = strlen(list->text);
    snprintf(list->text + length, sizeof list->text - length, "%s%s", list->count ? ", " : "", name);
    if (list->count < MOST_METHODS)
        list->names[list->count++] = name;
}

static bool refuse_name(optim_error *error, const char *what, const char *name, const name_list *known)
{
    const char *nearest = optim_nearest_name(name, known->names, known->count);
    if (nearest)
        return error_set(error, OPTIM_INVALID, "unknown %s \"%.60s\"; did you mean \"%s\"?", what, name,
                         nearest);
    return error_set(error, OPTIM_INVALID, "unknown %s \"%.60s\"; %s%s", what, name,
                     known->count ? "the choices are " : "this method has none", known->text);
}

static bool check_value(const optim_method_option *option, const char *value, optim_error *error)
{
    if (!option->choices) {
        char *end = NULL;
        const long number = strtol(value, &end, 10);
        return (end != value && !*end && number >= 0 && number <= option->most) ||
               error_set(error, OPTIM_INVALID, "%s must be a whole number from 0 to %d", option->name,
                         option->most);
    }
    name_list known = {0};
    for (const char *const *choice = option->choices; *choice; choice++) {
        if (strcmp(*choice, value) == 0)
            return true;
        list_add(&known, *choice);
    }
    return refuse_name(error, option->name, value, &known);
}

static bool check_setting(const method *chosen, optim_setting setting, optim_error *error)
{
    name_list known = {0};
    for (const optim_method_option *option = chosen->about.options; option && option->name; option++) {
        if (strcmp(option->name, setting.name) == 0)
            return check_value(option, setting.value, error);
        list_add(&known, option->name);
    }
    return refuse_name(error, "method option", setting.name, &known);
}

static name_list methods_taking(unsigned classes)
{
    name_list list = {0};
    for (int k = 0; method_at(k); k++)
        if (method_at(k)->about.classes & classes)
            list_add(&list, method_at(k)->about.name);
    return list;
}

bool methods_check_options(const optim_options *options, optim_error *error)
{
    const method *chosen = methods_find(options->method);
    if (!chosen) {
        const name_list all = methods_taking(ALL_CLASSES);
        refuse_name(error, "method", options->method, &all);
        return error_place(error, "options.method");
    }
    for (int k = 0; k < options->method_option_count; k++)
        if (!check_setting(chosen, options->method_options[k], error))
            return error_place(error, "options.method_options.%s", options->method_options[k].name);
    return true;
}

bool methods_check_class(const method *chosen, optim_class problem_class, optim_error *error)
{
    if (chosen->about.classes & (1U << problem_class))
        return true;
    const name_list able = methods_taking(1U << problem_class);
    error_set(error, OPTIM_UNSUPPORTED, "the method %s does not take the class %s; these do: %s",
              chosen->about.name, optim_class_name(problem_class), able.text);
    return error_place(error, "options.method");
}
