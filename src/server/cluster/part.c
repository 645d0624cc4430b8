#include "cluster/part.h"

#include <sys/param.h>

#include "runtime/clock.h"

enum { CHUNK_BYTES = 512 << 10, KEY_SIZE = JOB_ID_SIZE + PART_NAME_SIZE };

static const char *key_of(char key[KEY_SIZE], const char *id, const char *name)
{
    snprintf(key, KEY_SIZE, "%s.%s", id, name);
    return key;
}

/* A chunk whose answer was lost may or may not be there, so a store that fails starts again under a new name.
 */
static bool store_chunks(bus *b, const char *key, const buffer *bytes, double patience, fault *f)
{
    const size_t most = MIN(CHUNK_BYTES, MAX(LAYOUT_LEAST_PAYLOAD, bus_max_payload(b)));
    double before = clock_steady();
    for (size_t at = 0; at < bytes->size; at += most) {
        if (stream_put(b, STREAM_DATA, key, NULL, bytes->bytes + at, MIN(most, bytes->size - at),
                       &(uint64_t){0}, f) != STORE_YES)
            return false;
        if (clock_steady() > before + patience)
            return bus_fail(f, "it took too long");
        before = clock_steady();
    }
    return true;
}

bool part_store(bus *b, const char *id, int run, const buffer *bytes, double patience, part *p, fault *f)
{
    buffer_free(&p->inlined);
    *p = (part){.size = bytes->size};
    if (bytes->size <= PART_INLINE_BYTES) {
        buffer_add(&p->inlined, bytes->bytes, bytes->size);
        return !p->inlined.failed || fault_no_memory(f);
    }
    if (!job_random_name(p->name, sizeof p->name))
        return fault_no_memory(f);
    layout_hash(bytes->bytes, bytes->size, p->digest, sizeof p->digest);
    char key[KEY_SIZE];
    if (!stream_add(b, STREAM_DATA, PART_NOTES,
                    json_pack("{s:s,s:s,s:i}", "job", id, "name", p->name, "run", run), f))
        return false;
    if (store_chunks(b, key_of(key, id, p->name), bytes, patience, f))
        return true;
    part_purge(b, id, p->name, &(fault){0});
    return false;
}

static bool load_chunks(bus *b, const char *id, const part *p, buffer *bytes, fault *f)
{
    char key[KEY_SIZE], digest[DIGEST_TEXT_SIZE];
    stored chunk = {0};
    store_answer found = STORE_YES;
    while (!bytes->failed && bytes->size < p->size &&
           (found = stream_next(b, STREAM_DATA, key_of(key, id, p->name), chunk.seq, &chunk, f)) == STORE_YES)
        buffer_add(bytes, chunk.data.bytes, chunk.data.size);
    buffer_free(&chunk.data);
    if (found == STORE_FAILED || bytes->failed)
        return false;
    layout_hash(bytes->bytes, bytes->size, digest, sizeof digest);
    return strcmp(digest, p->digest) == 0 ||
           fault_set(
               f, FAULT_INTERNAL,
               "the data of job %s in NATS is damaged: %zu of %zu bytes were found, with another SHA-256", id,
               bytes->size, p->size);
}

bool part_load(bus *b, const char *id, const part *p, buffer *bytes, fault *f)
{
    if (!*p->name)
        buffer_add(bytes, p->inlined.bytes, p->inlined.size);
    const bool loaded = !*p->name || (buffer_reserve(bytes, p->size) && load_chunks(b, id, p, bytes, f));
    if (loaded && !bytes->failed)
        return true;
    if (bytes->failed)
        fault_no_memory(f);
    buffer_free(bytes);
    return false;
}

store_answer part_last_written(bus *b, const char *id, const char *name, double *time, fault *f)
{
    char key[KEY_SIZE];
    stored chunk = {0};
    const store_answer found = stream_last(b, STREAM_DATA, key_of(key, id, name), &chunk, f);
    buffer_free(&chunk.data);
    *time = chunk.time;
    return found;
}

bool part_purge(bus *b, const char *id, const char *name, fault *f)
{
    char key[KEY_SIZE];
    return !*name || stream_purge(b, STREAM_DATA, key_of(key, id, name), f);
}
