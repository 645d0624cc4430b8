#include "model/tokens.h"

#include <optimd/decimal.h>
#include <string.h>

typedef struct {
    const char *text;
    token_kind kind;
} spelling;

/* Longer spellings come first. The typeset ones arrive with formulas pasted from a document. */
static const spelling SYMBOLS[] = {
    {"[", TOKEN_OPEN_BRACKET}, {"]", TOKEN_CLOSE_BRACKET}, {"+", TOKEN_PLUS},
    {"-", TOKEN_MINUS},        {"(", TOKEN_OPEN},          {")", TOKEN_CLOSE},
    {",", TOKEN_COMMA},        {"**", TOKEN_POWER},        {"*", TOKEN_TIMES},
    {"^", TOKEN_POWER},        {"//", TOKEN_FLOOR_DIVIDE}, {"/", TOKEN_DIVIDE},
    {"%", TOKEN_REMAINDER},    {"@", TOKEN_MATMUL},        {":", TOKEN_COLON},
    {".", TOKEN_DOT},          {"<=", TOKEN_AT_MOST},      {">=", TOKEN_AT_LEAST},
    {"==", TOKEN_EQUAL},       {"!=", TOKEN_UNEQUAL},      {"<<", TOKEN_BELOW},
    {">>", TOKEN_ABOVE},       {"<", TOKEN_LESS},          {">", TOKEN_GREATER},
    {"=", TOKEN_ASSIGN},       {"\u2264", TOKEN_AT_MOST},  {"\u2265", TOKEN_AT_LEAST},
    {"\u2212", TOKEN_MINUS},   {"\u00d7", TOKEN_TIMES},    {"\u00b7", TOKEN_TIMES},
};

static const spelling KEYWORDS[] = {{"for", TOKEN_FOR},   {"in", TOKEN_IN},   {"if", TOKEN_IF},
                                    {"else", TOKEN_ELSE}, {"not", TOKEN_NOT}, {"and", TOKEN_AND},
                                    {"or", TOKEN_OR}};

static const char NO_BREAK_SPACE[] = "\u00a0";

static bool starts_with(const char *text, const char *prefix)
{
    return text[0] == prefix[0] && strncmp(text, prefix, strlen(prefix)) == 0;
}

static const spelling *symbol_at(const char *text)
{
    for (size_t k = 0; k < sizeof SYMBOLS / sizeof *SYMBOLS; k++)
        if (starts_with(text, SYMBOLS[k].text))
            return &SYMBOLS[k];
    return NULL;
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(const char *text)
{
    const unsigned char c = (unsigned char)*text;
    if (c >= 0x80)
        return !symbol_at(text) && !starts_with(text, NO_BREAK_SPACE);
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static int skip_space(const char *text, int at)
{
    for (;;) {
        if (text[at] == ' ' || (text[at] >= '\t' && text[at] <= '\r'))
            at++;
        else if (starts_with(text + at, NO_BREAK_SPACE))
            at += (int)strlen(NO_BREAK_SPACE);
        else if (text[at] == '#')
            at += (int)strcspn(text + at, "\n");
        else
            return at;
    }
}

/* Python's decimal literals, in which underscores may group the digits. */
static token number_at(const char *text, int start)
{
    char digits[512];
    size_t count = 0;
    int end = start;
    for (; count + 1 < sizeof digits; end++) {
        const char c = text[end];
        const bool sign = (c == '+' || c == '-') && (text[end - 1] == 'e' || text[end - 1] == 'E');
        if (c == '_' && is_digit(text[end - 1]) && is_digit(text[end + 1]))
            continue;
        if (!is_digit(c) && c != '.' && c != 'e' && c != 'E' && !sign)
            break;
        digits[count++] = c;
    }
    digits[count] = '\0';
    double number = 0;
    const char *rest = optim_read_double(digits, &number);
    return (token){TOKEN_NUMBER, start, end - (int)strlen(rest), number};
}

bool token_is(const char *text, token t, const char *word)
{
    return starts_with(text + t.start, word) && strlen(word) == (size_t)(t.end - t.start);
}

static token word_at(const char *text, int start)
{
    token t = {TOKEN_NAME, start, start};
    while (is_letter(text + t.end) || is_digit(text[t.end]))
        t.end++;
    for (size_t k = 0; k < sizeof KEYWORDS / sizeof *KEYWORDS; k++)
        if (token_is(text, t, KEYWORDS[k].text))
            t.kind = KEYWORDS[k].kind;
    return t;
}

token token_at(const char *text, int at)
{
    at = skip_space(text, at);
    const char c = text[at];
    if (!c)
        return (token){TOKEN_END, at, at};
    if (is_digit(c) || (c == '.' && is_digit(text[at + 1])))
        return number_at(text, at);
    if (is_letter(text + at))
        return word_at(text, at);
    const char *closing = c == '\'' || c == '"' ? strchr(text + at + 1, c) : NULL;
    if (closing)
        return (token){TOKEN_TEXT, at, (int)(closing - text) + 1};
    const spelling *symbol = symbol_at(text + at);
    return symbol ? (token){symbol->kind, at, at + (int)strlen(symbol->text)}
                  : (token){TOKEN_UNKNOWN, at, at + 1};
}
