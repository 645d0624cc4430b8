#include "rpc/output.h"

#include <string.h>
#include <sys/param.h>

enum { SPLICED_FROM = 16 << 10 };

typedef struct {
    size_t at;
    job *job;
} splice_point;

static const splice_point *splice_at(const output *out, size_t index)
{
    const bool exists = index < out->splices.size / sizeof(splice_point);
    return exists ? (const splice_point *)out->splices.bytes + index : NULL;
}

void output_add_outcome(output *out, job *j)
{
    if (j->outcome.size < SPLICED_FROM) {
        buffer_add(&out->text, j->outcome.bytes, j->outcome.size);
        return;
    }
    buffer_add(&out->splices, &(splice_point){out->text.size, j}, sizeof(splice_point));
    if (!out->splices.failed)
        out->spliced_size += job_hold(j)->outcome.size;
}

bool output_failed(const output *out)
{
    return out->text.failed || out->splices.failed;
}

size_t output_size(const output *out)
{
    return out->text.size - out->text_read + out->spliced_size;
}

static size_t copy_out(const char *bytes, size_t *read, size_t end, char *into, size_t room)
{
    const size_t size = MIN(room, end - *read);
    memcpy(into, bytes + *read, size);
    *read += size;
    return size;
}

static size_t read_piece(output *out, char *into, size_t room)
{
    const splice_point *next = splice_at(out, out->splices_read);
    if (!next || out->text_read < next->at)
        return copy_out(out->text.bytes, &out->text_read, next ? next->at : out->text.size, into, room);

    const buffer *outcome = &next->job->outcome;
    const size_t size = copy_out(outcome->bytes, &out->outcome_read, outcome->size, into, room);
    out->spliced_size -= size;
    if (out->outcome_read == outcome->size) {
        out->outcome_read = 0;
        out->splices_read++;
    }
    return size;
}

size_t output_read(output *out, char *into, size_t room)
{
    size_t size = 0;
    while (size < room && output_size(out) > 0)
        size += read_piece(out, into + size, room - size);
    if (output_size(out) == 0)
        output_free(out);
    return size;
}

void output_free(output *out)
{
    for (size_t k = 0; splice_at(out, k); k++)
        job_release(splice_at(out, k)->job);
    buffer_free(&out->text);
    buffer_free(&out->splices);
    *out = (output){0};
}
