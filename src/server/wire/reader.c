#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "wire/reader.h"

/* What a variable, a row and a nonzero cost at the least, between this reader and the built problem. */
enum { VARIABLE_BYTES = 48, ROW_BYTES = 24, NONZERO_BYTES = 24 };
enum { MOST_LISTED = 30 }; /* names in one message */
static const double MEBIBYTE = 1024.0 * 1024.0;

struct wire_storage {
    wire_storage *next;
    max_align_t data[];
};

static bool memory_allows(reader *r, const place *at, double bytes)
{
    const size_t limit = r->limits.problem.memory;
    if (limit == 0 || bytes <= (double)limit)
        return true;
    reader_fail(r, OPTIM_OVER_LIMIT, at,
                "the problem needs at least %.0f MiB of memory; the limit is %.0f MiB",
                ceil(bytes / MEBIBYTE), (double)limit / MEBIBYTE);
    return false;
}

void *reader_alloc(reader *r, size_t count, size_t size)
{
    const double bytes = (double)count * (double)size;
    if (!memory_allows(r, NULL, (double)r->used + bytes))
        return NULL;
    wire_storage *block = bytes < (double)(SIZE_MAX / 2) ? calloc(1, sizeof *block + count * size) : NULL;
    if (!block) {
        wire_fail_memory(r->error);
        return NULL;
    }
    block->next = r->storage;
    r->storage = block;
    r->used += sizeof *block + count * size;
    return block->data;
}

const char *reader_copy_text(reader *r, const char *text)
{
    char *copy = READER_NEW(r, char, strlen(text) + 1);
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

void storage_free(wire_storage *storage)
{
    while (storage) {
        wire_storage *next = storage->next;
        free(storage);
        storage = next;
    }
}

reader reader_scratch(const reader *r)
{
    return (reader){.used = r->used, .limits = r->limits, .error = r->error};
}

static void write_place(const place *at, char *path, size_t size)
{
    if (!at)
        return;
    write_place(at->parent, path, size);
    const size_t used = strlen(path);
    if (at->key)
        snprintf(path + used, size - used, "%s%s", used > 0 ? "." : "", at->key);
    else
        snprintf(path + used, size - used, "[%zu]", at->index);
}

void reader_fail(reader *r, optim_code code, const place *at, const char *format, ...)
{
    *r->error = (optim_error){.code = code};
    va_list args;
    va_start(args, format);
    vsnprintf(r->error->message, sizeof r->error->message, format, args);
    va_end(args);
    write_place(at, r->error->path, sizeof r->error->path);
    wire_mend_text(r->error->message);
    wire_mend_text(r->error->path);
}

static bool count_allowed(reader *r, const place *at, const char *what, int64_t count, int64_t limit)
{
    if (limit <= 0 || limit >= INT_MAX)
        limit = INT_MAX - 1;
    if (count > limit)
        reader_fail(r, OPTIM_OVER_LIMIT, at, "%lld %s are more than the limit of %lld", (long long)count,
                    what, (long long)limit);
    return count <= limit;
}

bool check_sizes(reader *r, const place *at, int64_t variables, int64_t rows, int64_t nonzeros)
{
    const optim_limits *limits = &r->limits.problem;
    return count_allowed(r, at, "variables", variables, limits->variables) &&
           count_allowed(r, at, "rows", rows, limits->rows) &&
           count_allowed(r, at, "nonzeros", nonzeros, limits->nonzeros) &&
           memory_allows(r, at,
                         (double)(variables * VARIABLE_BYTES + rows * ROW_BYTES + nonzeros * NONZERO_BYTES));
}

static int index_of(const char *word, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (strcmp(word, words[i]) == 0)
            return i;
    return -1;
}

static size_t count_of(const char *const *words)
{
    size_t count = 0;
    while (words[count])
        count++;
    return count;
}

bool reject_unknown(reader *r, const place *at, const char *what, const char *word, const char *const *known,
                    size_t count)
{
    const char *nearest = optim_nearest_name(word, known, count);
    if (nearest)
        return REJECT(r, at, "unknown %s \"%.60s\"; did you mean \"%s\"?", what, word, nearest);
    if (count == 0 || count > MOST_LISTED)
        return REJECT(r, at, "unknown %s \"%.60s\"", what, word);
    char list[sizeof r->error->message] = "";
    for (size_t i = 0; i < count; i++)
        snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s", i > 0 ? ", " : "", known[i]);
    return REJECT(r, at, "unknown %s \"%.60s\"; expected one of %s", what, word, list);
}

bool check_keys(reader *r, const json_t *object, const place *at, const char *const *known)
{
    if (!json_is_object(object))
        return REJECT(r, at, "expected an object, found %s", kind_of(object));
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)object, key, value)
    {
        if (index_of(key, known) < 0)
            return reject_unknown(r, AT_KEY(at, key), "key", key, known, count_of(known));
    }
    return true;
}

bool check_list(reader *r, const json_t *json, const place *at, const char *of_what)
{
    size_t count, cols;
    if (!is_given(json))
        return true;
    if (!json_is_array(json))
        return REJECT(r, at, "expected a list of %s, found %s", of_what, kind_of(json));
    if (wire_packed(json, &count) && count > 0)
        return REJECT(r, at, "expected a list of %s, found a list of numbers", of_what);
    if (wire_packed_rows(json, &count, &cols))
        return REJECT(r, at, "expected a list of %s, found a list of rows of numbers", of_what);
    return json_array_size(json) < INT_MAX || REJECT(r, at, "the list is too long");
}

bool check_object(reader *r, const json_t *json, const place *at)
{
    return !is_given(json) || json_is_object(json) ||
           REJECT(r, at, "expected an object whose keys are names, found %s", kind_of(json));
}

bool require(reader *r, const json_t *json, const place *at)
{
    return is_given(json) || REJECT(r, at, "%s is missing", at->key ? at->key : "an entry");
}

const char *kind_of(const json_t *json)
{
    if (!json)
        return "nothing";
    if (json_is_boolean(json))
        return json_is_true(json) ? "true" : "false";
    return json_is_object(json)   ? "an object"
           : json_is_array(json)  ? "a list"
           : json_is_string(json) ? "text"
           : json_is_number(json) ? "a number"
                                  : "null";
}

bool read_flag(reader *r, const json_t *json, const place *at, bool *value)
{
    if (json_is_boolean(json))
        *value = json_is_true(json);
    else if (is_given(json))
        return REJECT(r, at, "expected true or false, found %s", kind_of(json));
    return true;
}

bool read_text(reader *r, const json_t *json, const place *at, const char **text)
{
    if (json_is_string(json))
        *text = json_string_value(json);
    else if (is_given(json))
        return REJECT(r, at, "expected text, found %s", kind_of(json));
    return true;
}

bool read_choice(reader *r, const json_t *json, const place *at, const char *const *words, int *index)
{
    const char *word = NULL;
    if (!read_text(r, json, at, &word))
        return false;
    if (word && index_of(word, words) < 0)
        return reject_unknown(r, at, "value", word, words, count_of(words));
    if (word)
        *index = index_of(word, words);
    return true;
}

bool read_number(reader *r, const json_t *json, const place *at, double *value)
{
    if (json_is_number(json))
        *value = json_number_value(json);
    if (json_is_number(json) || !is_given(json))
        return true;
    if (!json_is_string(json))
        return REJECT(r, at, "expected a number, found %s", kind_of(json));

    const char *text = json_string_value(json), *word = text + (*text == '-' || *text == '+');
    if (strcasecmp(word, "nan") == 0)
        return REJECT(r, at, "NaN is not allowed");
    if (strcasecmp(word, "inf") != 0 && strcasecmp(word, "infinity") != 0)
        return REJECT(r, at, "expected a number, found the text \"%.60s\"", text);
    *value = *text == '-' ? -INFINITY : INFINITY;
    return true;
}

bool read_finite(reader *r, const json_t *json, const place *at, double *value)
{
    return !is_given(json) || read_entry(r, json, at, 0, value);
}

bool read_count(reader *r, const json_t *json, const place *at, int64_t *count)
{
    double value = 0;
    if (!is_given(json))
        return true;
    if (!read_number(r, json, at, &value))
        return false;
    if (value < 0 || value != floor(value))
        return REJECT(r, at, "expected a whole number that is not negative, found %g", value);
    *count = value < 0x1p63 ? (int64_t)value : INT64_MAX;
    return true;
}

bool read_size(reader *r, const json_t *json, const place *at, int *size)
{
    int64_t count = *size;
    if (!read_count(r, json, at, &count))
        return false;
    if (count >= INT_MAX)
        reader_fail(r, OPTIM_OVER_LIMIT, at, "this size is more than the limit of %d", INT_MAX - 1);
    else
        *size = (int)count;
    return count < INT_MAX;
}

bool read_sense(reader *r, const json_t *json, const place *at, optim_sense *sense)
{
    static const char *const SENSES[] = {"min", "max", "minimize", "maximize", "minimise", "maximise", NULL};
    int index = *sense == OPTIM_MAXIMIZE;
    if (!read_choice(r, json, at, SENSES, &index))
        return false;
    *sense = index % 2 ? OPTIM_MAXIMIZE : OPTIM_MINIMIZE;
    return true;
}

bool read_names(reader *r, const json_t *json, const place *at, int count, const char *const **names)
{
    if (!is_given(json))
        return true;
    if (!check_list(r, json, at, "names"))
        return false;
    if (wire_length(json) != (size_t)count)
        return REJECT(r, at, "expected %d names, found %zu", count, wire_length(json));
    const char **list = READER_NEW(r, const char *, count);
    for (int i = 0; list && i < count; i++)
        if (!require(r, json_array_get(json, i), AT_INDEX(at, i)) ||
            !read_text(r, json_array_get(json, i), AT_INDEX(at, i), &list[i]))
            return false;
    *names = list;
    return list != NULL;
}
