#include "model/functions.h"

static const function *const FAMILIES[] = {REDUCING_FUNCTIONS, ELEMENTWISE_FUNCTIONS, MATRIX_FUNCTIONS,
                                           SHAPING_FUNCTIONS};

const function *function_named(arena *a, const name_table *declared, const syntax *name)
{
    const char *text = name->formula->text;
    const token spelt = {TOKEN_NAME, name->start, name->end};
    for (size_t k = 0; k < sizeof FAMILIES / sizeof(const function *); k++)
        for (const function *f = FAMILIES[k]; f->name; f++)
            if (token_is(text, spelt, f->name))
                return f;
    if (names_find(declared, text + name->start, (size_t)(name->end - name->start)) >= 0) {
        syntax_fail(a->budget->error, name, OPTIM_INVALID,
                    "this is not a function; an index goes in square brackets, and a product needs * or @");
        return NULL;
    }
    LIST(const char *) known = {0};
    for (size_t k = 0; k < sizeof FAMILIES / sizeof(const function *); k++)
        for (const function *f = FAMILIES[k]; f->name; f++)
            if (!LIST_PUSH(a, known, f->name))
                return NULL;
    syntax_unknown(a->budget->error, name, "function", known.items, known.count);
    return NULL;
}

int function_parameter_count(const function *f)
{
    int count = 0;
    while (count < MOST_PARAMETERS && f->parameters[count])
        count++;
    return count;
}
