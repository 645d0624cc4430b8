/* From bytes to a problem: decode, recognise the format, read. */
#include <stdlib.h>

#include "formats/draft.h"

typedef bool reader(draft *d, span text);

/* By the first word outside a comment. OPTIM_FORMAT_AUTO, with the error set, if no format starts so. */
static optim_format recognise(span text, optim_error *error)
{
    int64_t number = 0;
    for (span line, word; text_next_line(&text, &line);) {
        number++;
        if (!text_next_field(&line, &word) || strchr("*\"#", *word.at))
            continue;
        if (*word.at == '\\' || lp_begins_with(word))
            return OPTIM_FORMAT_LP;
        if (mps_begins_with(word))
            return OPTIM_FORMAT_MPS;
        if (cbf_begins_with(word))
            return OPTIM_FORMAT_CBF;
        if (is_digit(*word.at) || (*word.at == '+' && is_digit(word.at[1])))
            return OPTIM_FORMAT_SDPA;
        error_set(error, OPTIM_INVALID,
                  "this is not an MPS, LP, SDPA or CBF file: it starts with \"%.*s\", and those start with "
                  "NAME or ROWS, Minimize or Maximize, a number, and VER",
                  QUOTED(word));
        error->line = number;
        return OPTIM_FORMAT_AUTO;
    }
    error_set(error, OPTIM_INVALID, "the file is empty%s", number ? " but for comments and blank lines" : "");
    return OPTIM_FORMAT_AUTO;
}

static optim_problem *read_with(reader *read, span text, const optim_limits *limits, optim_error *error)
{
    optim_problem *handle = handle_new(limits, error);
    if (!handle)
        return NULL;
    arena scratch = arena_on(&handle->budget);
    draft d = {.arena = &scratch, .handle = handle, .limits = limits, .error = error};
    const bool done = read(&d, text) && draft_finish(&d);
    arena_free(&scratch);
    if (done)
        return handle;
    optim_problem_free(handle);
    return NULL;
}

/* A fixed file needs its columns only if a name holds a space or is left blank, and then it does not
 * parse as a free one. If neither reading works, the one that got further knows the fault. */
static optim_problem *read_mps(span text, const optim_limits *limits, optim_error *error)
{
    optim_problem *result = read_with(mps_read_free, text, limits, error);
    if (result || error->code != OPTIM_INVALID || !error->line)
        return result;
    const optim_error as_free = *error;
    result = read_with(mps_read_fixed, text, limits, error);
    if (!result && error->line && error->line <= as_free.line)
        *error = as_free;
    return result;
}

static optim_problem *read_text(optim_text *decoded, optim_format format, const optim_limits *limits,
                                optim_error *error)
{
    const int64_t binary_line = text_tidy(decoded);
    if (binary_line) {
        error_set(error, OPTIM_INVALID,
                  "the file holds a control character, so it is damaged or is not text");
        error->line = binary_line;
        return NULL;
    }
    const span text = {decoded->text, decoded->size};
    switch (format == OPTIM_FORMAT_AUTO ? recognise(text, error) : format) {
    case OPTIM_FORMAT_AUTO:
        return NULL;
    case OPTIM_FORMAT_MPS:
        return read_mps(text, limits, error);
    case OPTIM_FORMAT_LP:
        return read_with(lp_read, text, limits, error);
    case OPTIM_FORMAT_SDPA:
        return read_with(sdpa_read, text, limits, error);
    case OPTIM_FORMAT_CBF:
        return read_with(cbf_read, text, limits, error);
    }
    error_set(error, OPTIM_INVALID, "%d is not a format", (int)format);
    return NULL;
}

optim_problem *optim_problem_read(const void *bytes, size_t size, optim_format format,
                                  const optim_limits *limits, optim_error *error)
{
    optim_text decoded;
    if (!optim_decode_text(bytes, size, limits ? limits->memory : 0, &decoded, error))
        return NULL;
    optim_problem *result = read_text(&decoded, format, limits, error);
    free(decoded.text);
    if (result && decoded.guessed &&
        !handle_warn(
            result,
            "the file is not UTF-8, so it was read as Latin-1; if its names look wrong, save it as UTF-8")) {
        optim_problem_free(result);
        return NULL;
    }
    return result;
}
