/* One pass over the text makes a skeleton that jansson can parse quickly. It respells the numbers that
 * jansson refuses, and lifts out long strings and lists of numbers, leaving "\u0000" in their place. They are
 * put back into the parsed tree, which jansson keeps in the order of the text. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wire/guarded_load.h"
#include "wire/json_scan.h"
#include "wire/packed.h"
#include "wire/wire.h"

enum {
    LEAST_LIFTED = 256,  /* bytes of a string */
    INTEGER_DIGITS = 18, /* the most that surely fit jansson's integers */
};

/* Offsets just after a replacement, which turn a place in the skeleton into one in the text. */
typedef struct {
    size_t skeleton, text;
} landmark;

typedef struct {
    const char *text, *end;
    const char *copied; /* the skeleton holds the text up to here */
    buffer skeleton, landmarks, scratch;
    json_t *lifted;
    int depth;
    size_t values;
    wire_limits limits;
    optim_error *error;
} scanner;

static void replace(scanner *s, const char *from, const char *to, const char *replacement)
{
    buffer_add(&s->skeleton, s->copied, from - s->copied);
    buffer_add(&s->skeleton, replacement, strlen(replacement));
    buffer_add(&s->landmarks, &(landmark){s->skeleton.size, to - s->text}, sizeof(landmark));
    s->copied = to;
}

static void lift(scanner *s, const char *from, const char *to, json_t *value)
{
    replace(s, from, to, "\"\\u0000\"");
    if (json_array_append_new(s->lifted, value) != 0)
        s->skeleton.failed = true;
}

/* Returns the end of the list that starts at `open` if it is lifted out, or else NULL. */
static const char *lift_list(scanner *s, const char *open)
{
    json_t *list;
    /* A list at the top is a batch of calls, whatever it holds. */
    const char *end = s->depth > 0 ? scan_list(open, &s->scratch, &list) : NULL;
    if (end)
        lift(s, open, end, list);
    return end;
}

static bool fail_at(const scanner *s, const char *at, optim_code code, const char *message)
{
    wire_fail(s->error, code, "", "%s", message);
    s->error->line = s->error->column = 1;
    for (const char *c = s->text; c < at && c < s->end; c++) {
        s->error->line += *c == '\n';
        s->error->column = *c == '\n' ? 1 : s->error->column + ((*c & 0xC0) != 0x80);
    }
    return false;
}

/* Leaves a string that is not valid to jansson, which says why. */
static void lift_string(scanner *s, const char *open, const char *close, bool escaped)
{
    const char *text = open + 1;
    size_t size = close - text;
    if (scan_has_control(text, close) || (escaped && !scan_escapes(text, close, &s->scratch)))
        return;
    if (escaped) {
        text = s->scratch.bytes;
        size = s->scratch.size;
    }
    lift(s, open, close + 1, s->scratch.failed ? NULL : json_stringn_nocheck(text, size));
}

/* Returns the end of the string that starts at `open`, or NULL with the error set. */
static const char *scan_string(scanner *s, const char *open)
{
    bool escaped = false;
    const char *at = open + 1;
    while (at < s->end && *(at += strcspn(at, "\"\\")) != '"') {
        escaped = true;
        if (skip_word(at, "\\u0000")) {
            fail_at(s, at, OPTIM_INVALID, "a string may not hold \\u0000");
            return NULL;
        }
        at += at < s->end ? 1 + (*at == '\\' && at + 1 < s->end) : 0;
    }
    if (at >= s->end)
        return s->end;
    if (at - open > LEAST_LIFTED && *skip_space(at + 1) != ':')
        lift_string(s, open, at, escaped);
    return at + 1;
}

static const char *respell_number(scanner *s, const char *at)
{
    double value;
    const char *end = scan_number(at, &value);
    if (!end)
        return skip_digits(at + 1);
    if (!isfinite(value))
        replace(s, at, end, isnan(value) ? "\"nan\"" : value < 0 ? "\"-inf\"" : "\"inf\"");
    else if (end - at > INTEGER_DIGITS && fabs(value) >= 0x1p63 && skip_digits(at + 1) == end)
        replace(s, end, end, ".0");
    return end;
}

static bool within_limits(const scanner *s, const char *at)
{
    const int deepest = s->limits.depth > 0 ? s->limits.depth : JSON_PARSER_MAX_DEPTH;
    char message[160];
    if (s->depth > deepest)
        snprintf(message, sizeof message, "the JSON is nested deeper than the limit of %d", deepest);
    else if (s->limits.values > 0 && s->values > s->limits.values)
        snprintf(message, sizeof message,
                 "the JSON has more than the limit of %zu values; a long list of numbers counts as one",
                 s->limits.values);
    else
        return true;
    return fail_at(s, at, OPTIM_OVER_LIMIT, message);
}

static bool make_skeleton(scanner *s)
{
    for (const char *at = s->text; at < s->end;) {
        const char *next = at + 1;
        if (*at == '"') {
            next = scan_string(s, at);
        } else if (*at == '[' || *at == '{') {
            const char *end = *at == '[' ? lift_list(s, at) : NULL;
            next = end ? end : next;
            s->depth += !end;
        } else if (is_digit(*at) || *at == '-' || *at == 'I' || *at == 'N') {
            next = respell_number(s, at);
        } else {
            s->depth -= (*at == ']' || *at == '}') && s->depth > 0;
            at = next;
            continue;
        }
        s->values++;
        if (!next || !within_limits(s, at))
            return false;
        at = next;
    }
    buffer_add(&s->skeleton, s->copied, s->end - s->copied);
    return !(s->skeleton.failed || s->landmarks.failed) || wire_fail_memory(s->error);
}

static bool is_placeholder(const json_t *value)
{
    return json_is_string(value) && json_string_length(value) == 1 && json_string_value(value)[0] == '\0';
}

/* `next` counts the values that are back in their places. */
static void put_back(const json_t *lifted, size_t *next, json_t *tree)
{
    if (*next == json_array_size(lifted))
        return;
    if (json_is_array(tree)) {
        for (size_t i = 0; i < json_array_size(tree); i++) {
            if (is_placeholder(json_array_get(tree, i)))
                json_array_set(tree, i, json_array_get(lifted, (*next)++));
            else
                put_back(lifted, next, json_array_get(tree, i));
        }
        return;
    }
    for (void *item = json_object_iter(tree); item; item = json_object_iter_next(tree, item)) {
        if (is_placeholder(json_object_iter_value(item)))
            json_object_iter_set(tree, item, json_array_get(lifted, (*next)++));
        else
            put_back(lifted, next, json_object_iter_value(item));
    }
}

static void explain(const scanner *s, json_error_t *fault)
{
    const size_t position = fault->position > 0 ? (size_t)fault->position : 0;
    const landmark *marks = (const void *)s->landmarks.bytes;
    landmark last = {0, 0};
    for (size_t i = 0; i < s->landmarks.size / sizeof last && marks[i].skeleton <= position; i++)
        last = marks[i];

    char *placeholder = strstr(fault->text, " near '\"\\u0000"), message[sizeof fault->text + 32];
    if (placeholder)
        *placeholder = '\0';
    const bool lifted_key = json_error_code(fault) == json_error_null_byte_in_key;
    snprintf(message, sizeof message, "not valid JSON: %s",
             lifted_key ? "a key must be a string" : fault->text);
    const size_t offset = last.text + position - last.skeleton;
    fail_at(s, s->text + offset - (offset > 0), OPTIM_INVALID, message);
}

json_t *parse_decoded(const optim_text *text, const wire_limits *limits, optim_error *error)
{
    scanner s = {.text = text->text,
                 .end = text->text + text->size,
                 .copied = text->text,
                 .lifted = json_array(),
                 .limits = limits ? *limits : (wire_limits){0},
                 .error = error};
    json_t *tree = NULL;
    const bool scanned = make_skeleton(&s);
    free(s.scratch.bytes);
    if (scanned) {
        json_error_t fault;
        if (!guarded_load(s.skeleton.bytes ? s.skeleton.bytes : "", s.skeleton.size,
                          JSON_REJECT_DUPLICATES | JSON_DECODE_ANY | JSON_ALLOW_NUL, &tree, &fault)) {
            wire_fail_memory(error);
        } else if (!tree) {
            explain(&s, &fault);
        } else if (is_placeholder(tree)) {
            json_decref(tree);
            tree = json_incref(json_array_get(s.lifted, 0));
        } else {
            put_back(s.lifted, &(size_t){0}, tree);
        }
    }
    json_decref(s.lifted);
    free(s.skeleton.bytes);
    free(s.landmarks.bytes);
    return tree;
}

json_t *wire_parse(const void *bytes, size_t size, const wire_limits *limits, optim_error *error)
{
    optim_text text;
    if (!optim_decode_text(bytes, size, limits ? limits->bytes : 0, &text, error))
        return NULL;
    json_t *tree = parse_decoded(&text, limits, error);
    free(text.text);
    return tree;
}
