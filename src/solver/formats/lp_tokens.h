/* The tokens of a CPLEX LP file. */
#ifndef OPTIMD_FORMATS_LP_TOKENS_H
#define OPTIMD_FORMATS_LP_TOKENS_H

#include "formats/text.h"

typedef enum {
    LP_END_OF_TEXT,
    LP_NAME,
    LP_NUMBER,
    LP_SIGN, /* `value` is 1 or -1 */
    LP_AT_MOST,
    LP_AT_LEAST,
    LP_EQUALS,
    LP_COLON,
    LP_TIMES,
    LP_POWER,
    LP_SLASH,
    LP_OPEN,
    LP_CLOSE,
    LP_IMPLIES,
    LP_STRAY,
} lp_token_kind;

/* A token is also a place in the text: the next one is found from it. */
typedef struct {
    lp_token_kind kind;
    span text;
    double value;
    int line;
    bool starts_line;
} lp_token;

typedef enum {
    LP_NO_SECTION,
    LP_MINIMIZE,
    LP_MAXIMIZE,
    LP_CONSTRAINTS,
    LP_BOUNDS,
    LP_INTEGERS,
    LP_BINARIES,
    LP_DISCRETE, /* semi-continuous variables, special ordered sets and the like */
    LP_END,
} lp_section;

/* `text` ends with a NUL. */
lp_token lp_first_token(const char *text);
lp_token lp_token_after(const lp_token *token);

static inline bool lp_is_relation(const lp_token *token)
{
    return token->kind >= LP_AT_MOST && token->kind <= LP_EQUALS;
}

bool lp_is_infinity(span name);

/* The section that the keyword at `token` opens, and the token after it. No word is reserved: one is a
 * keyword where it starts a line and what follows does not use it as a name. */
lp_section lp_section_at(const lp_token *token, lp_section current, lp_token *after);

/* Whether a name can be written as it is: every reader takes it for one name, wherever it stands. */
bool lp_is_plain_name(const char *name);

#endif
