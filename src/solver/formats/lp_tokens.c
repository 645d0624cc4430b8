#include "formats/lp_tokens.h"

#include <limits.h>

#include "formats/draft.h"

enum { LONGEST_NAME = 255 };

static const struct {
    const char *text;
    lp_token_kind kind;
} OPERATORS[] = {
    {"->", LP_IMPLIES},  {"+", LP_SIGN},      {"-", LP_SIGN},     {"\u2013", LP_SIGN},
    {"<=", LP_AT_MOST},  {"=<", LP_AT_MOST},  {"<", LP_AT_MOST},  {"\u2264", LP_AT_MOST},
    {">=", LP_AT_LEAST}, {"=>", LP_AT_LEAST}, {">", LP_AT_LEAST}, {"\u2265", LP_AT_LEAST},
    {"==", LP_EQUALS},   {"=", LP_EQUALS},    {":", LP_COLON},    {"**", LP_POWER},
    {"*", LP_TIMES},     {"^", LP_POWER},     {"[", LP_OPEN},     {"]", LP_CLOSE},
    {"/", LP_SLASH},
};

static const struct {
    const char *word, *second;
    lp_section section;
} KEYWORDS[] = {
    {"MINIMIZE", NULL, LP_MINIMIZE},
    {"MINIMISE", NULL, LP_MINIMIZE},
    {"MINIMUM", NULL, LP_MINIMIZE},
    {"MIN", NULL, LP_MINIMIZE},
    {"MAXIMIZE", NULL, LP_MAXIMIZE},
    {"MAXIMISE", NULL, LP_MAXIMIZE},
    {"MAXIMUM", NULL, LP_MAXIMIZE},
    {"MAX", NULL, LP_MAXIMIZE},
    {"SUBJECT", "TO", LP_CONSTRAINTS},
    {"SUCH", "THAT", LP_CONSTRAINTS},
    {"ST", NULL, LP_CONSTRAINTS},
    {"S.T.", NULL, LP_CONSTRAINTS},
    {"ST.", NULL, LP_CONSTRAINTS},
    {"S.T", NULL, LP_CONSTRAINTS},
    {"LAZY", "CONSTRAINTS", LP_CONSTRAINTS},
    {"USER", "CUTS", LP_CONSTRAINTS},
    {"BOUNDS", NULL, LP_BOUNDS},
    {"BOUND", NULL, LP_BOUNDS},
    {"GENERAL", "CONSTRAINTS", LP_DISCRETE},
    {"GENERAL", NULL, LP_INTEGERS},
    {"GENERALS", NULL, LP_INTEGERS},
    {"GEN", NULL, LP_INTEGERS},
    {"INTEGER", NULL, LP_INTEGERS},
    {"INTEGERS", NULL, LP_INTEGERS},
    {"INT", NULL, LP_INTEGERS},
    {"BINARY", NULL, LP_BINARIES},
    {"BINARIES", NULL, LP_BINARIES},
    {"BIN", NULL, LP_BINARIES},
    {"SEMI-CONTINUOUS", NULL, LP_DISCRETE},
    {"SEMI", NULL, LP_DISCRETE},
    {"SEMIS", NULL, LP_DISCRETE},
    {"SOS", NULL, LP_DISCRETE},
    {"PWLOBJ", NULL, LP_DISCRETE},
    {"END", NULL, LP_END},
};

static bool read_operator(const char *at, lp_token *token)
{
    for (size_t k = 0; k < sizeof OPERATORS / sizeof *OPERATORS; k++) {
        const char *text = OPERATORS[k].text;
        if (*at == *text && strncmp(at, text, strlen(text)) == 0) {
            token->kind = OPERATORS[k].kind;
            token->text.length = strlen(text);
            token->value = *at == '+' ? 1.0 : -1.0;
            return true;
        }
    }
    return false;
}

static bool ends_word(char c)
{
    return c == '\0' || c == '\n' || c == '\\' || is_blank(c);
}

static bool ends_name(const char *at)
{
    lp_token unused;
    if (*at == ',' || *at == ';')
        return ends_word(at[1]);
    return !is_letter(*at) && !is_digit(*at) &&
           (ends_word(*at) || (*at != '/' && read_operator(at, &unused)));
}

/* A subscript, as in x[1,-2] or x(a,b), belongs to the name if it closes within the word. */
static const char *skip_subscript(const char *at)
{
    const char open = *at, close = open == '[' ? ']' : ')';
    int depth = 0;
    for (const char *end = at; !ends_word(*end) && end - at < LONGEST_NAME; end++)
        if ((depth += (*end == open) - (*end == close)) == 0)
            return end + 1;
    return at;
}

static size_t name_length(const char *start)
{
    static const char HYPHENATED[] = "SEMI-CONTINUOUS";
    if (span_is((span){start, strnlen(start, sizeof HYPHENATED - 1)}, HYPHENATED))
        return sizeof HYPHENATED - 1;
    const char *at = start + 1;
    for (bool balanced = true;;) {
        const char *end = at;
        if (balanced && (*at == '[' || *at == '('))
            balanced = (end = skip_subscript(at)) > at;
        if (end == at && ends_name(at))
            return (size_t)(at - start);
        at = end + (end == at);
    }
}

/* In 3d1 the d starts a name; it is Fortran's exponent only in the full form, 4.5D+02, ending a word. */
static size_t number_length(const char *at, double *value)
{
    const char *end = optim_read_double(at, value);
    if (!end)
        return 0;
    const size_t mantissa = strspn(at, "0123456789.");
    const char *letter = at + mantissa;
    if (letter >= end || (*letter | 0x20) != 'd' ||
        (memchr(at, '.', mantissa) && !is_digit(letter[1]) && ends_word(*end)))
        return (size_t)(end - at);
    char digits[LONGEST_NAME + 1] = {0};
    return mantissa <= LONGEST_NAME && optim_read_double(memcpy(digits, at, mantissa), value) ? mantissa : 0;
}

static lp_token token_at(const char *at, int line, bool starts_line)
{
    for (; *at && ends_word(*at); at++) {
        if (*at == '\\')
            at += strcspn(at, "\n") - 1;
        starts_line |= *at == '\n';
        line += *at == '\n' && at[1] && line < INT_MAX;
    }
    lp_token token = {.text = {at, 0}, .line = line, .starts_line = starts_line};
    if (!*at || read_operator(at, &token))
        return token;
    if ((is_digit(*at) || *at == '.') && (token.text.length = number_length(at, &token.value))) {
        token.kind = LP_NUMBER;
        return token;
    }
    token.text.length = name_length(at);
    token.kind = is_digit(*at) || strchr(".,;()", *at) ? LP_STRAY : LP_NAME;
    return token;
}

lp_token lp_first_token(const char *text)
{
    return token_at(text, 1, true);
}

lp_token lp_token_after(const lp_token *token)
{
    return token_at(token->text.at + token->text.length, token->line, false);
}

bool lp_is_infinity(span name)
{
    return span_is(name, "INF") || span_is(name, "INFINITY");
}

static lp_section match_keyword(const lp_token *token, lp_token *after)
{
    for (size_t k = 0; k < sizeof KEYWORDS / sizeof *KEYWORDS; k++) {
        if ((*token->text.at & ~0x20) != *KEYWORDS[k].word || !span_is(token->text, KEYWORDS[k].word))
            continue;
        *after = lp_token_after(token);
        if (!KEYWORDS[k].second)
            return KEYWORDS[k].section;
        if (!after->starts_line && span_is(after->text, KEYWORDS[k].second)) {
            *after = lp_token_after(after);
            return KEYWORDS[k].section;
        }
    }
    return LP_NO_SECTION;
}

lp_section lp_section_at(const lp_token *token, lp_section current, lp_token *after)
{
    const lp_section section =
        token->kind == LP_NAME && token->starts_line ? match_keyword(token, after) : LP_NO_SECTION;
    const bool is_sense = section == LP_MINIMIZE || section == LP_MAXIMIZE;
    if (section == LP_NO_SECTION || (is_sense && current != LP_NO_SECTION))
        return LP_NO_SECTION;
    if (after->starts_line || after->kind == LP_END_OF_TEXT)
        return section;
    const bool leads = is_sense || (section == LP_CONSTRAINTS && current < LP_CONSTRAINTS);
    if (after->kind == LP_COLON) {
        *after = lp_token_after(after);
        return leads || (after->starts_line && section != LP_END) ? section : LP_NO_SECTION;
    }
    const bool used_as_name =
        after->kind == LP_NAME ? span_is(after->text, "FREE") : after->kind != LP_NUMBER;
    return leads || !used_as_name ? section : LP_NO_SECTION;
}

bool lp_begins_with(span word)
{
    const lp_token first = lp_first_token(word.at);
    lp_token after;
    const lp_section section = lp_section_at(&first, LP_NO_SECTION, &after);
    return section == LP_MINIMIZE || section == LP_MAXIMIZE;
}

bool lp_is_plain_name(const char *name)
{
    const lp_token token = lp_first_token(name);
    if (!text_is_word(name) || token.kind != LP_NAME || token.text.length != strlen(name) ||
        token.text.length > LONGEST_NAME || strchr(name, '/') || lp_is_infinity(token.text) ||
        span_is(token.text, "FREE"))
        return false;
    for (size_t k = 0; k < sizeof KEYWORDS / sizeof *KEYWORDS; k++)
        if (span_is(token.text, KEYWORDS[k].word))
            return false;
    return true;
}
