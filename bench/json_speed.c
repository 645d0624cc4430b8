/* Reads and writes two million numbers, in each shape that a problem has, with the daemon's JSON layer and
 * with jansson alone. Exits with 1 if ours is not three times as fast, or if the two disagree. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "wire/json.h"

enum { COUNT = 2000000, LEAST_RATIO = 3 };

static void add_real(buffer *text)
{
    buffer_format(text, "%.17g", 2000 * drand48() - 1000);
}

static void add_index(buffer *text)
{
    buffer_format(text, "%ld", lrand48() % 100000);
}

static void add_bound(buffer *text)
{
    static const char *const BOUNDS[] = {"null", "\"inf\"", "0", "2.5"};
    buffer_add_text(text, BOUNDS[lrand48() % 4]);
}

static void add_null(buffer *text)
{
    buffer_add_text(text, "null");
}

typedef struct {
    const char *name;
    void (*add_entry)(buffer *text);
    int row_length; /* 0 for a plain list */
} shape;

static const shape SHAPES[] = {
    {"doubles", add_real},      {"indices", add_index},      {"rows of 1000", add_real, 1000},
    {"rows of 2", add_real, 2}, {"mixed bounds", add_bound}, {"nulls", add_null},
};

static buffer make_text(const shape *s)
{
    buffer text = {0};
    buffer_add_text(&text, s->row_length ? "{\"v\":[[" : "{\"v\":[");
    for (int i = 0; i < COUNT; i++) {
        if (i > 0)
            buffer_add_text(&text, s->row_length && i % s->row_length == 0 ? "],[" : ",");
        s->add_entry(&text);
    }
    buffer_add_text(&text, s->row_length ? "]]}" : "]}");
    return text;
}

static double lap(void)
{
    static clock_t last;
    const clock_t start = last;
    last = clock();
    return (double)(last - start) / CLOCKS_PER_SEC;
}

/* Whether jansson reads the same values from the text that we were given and from the text that we wrote. */
static bool agree(const buffer *given, const buffer *written)
{
    json_t *a = json_loadb(given->bytes, given->size, JSON_DECODE_INT_AS_REAL, NULL);
    json_t *b = json_loadb(written->bytes, written->size, JSON_DECODE_INT_AS_REAL, NULL);
    const bool same = json_equal(a, b);
    json_decref(a);
    json_decref(b);
    return same;
}

static bool race(const shape *s)
{
    buffer given = make_text(s), written = {0};
    lap();
    json_t *ours = wire_parse(given.bytes, given.size, NULL, &(optim_error){0});
    const double our_read = lap();
    wire_write(&written, ours);
    const double our_write = lap();
    json_t *theirs = json_loadb(given.bytes, given.size, 0, NULL);
    const double their_read = lap();
    free(json_dumps(theirs, JSON_COMPACT));
    const double their_write = lap();
    json_decref(ours);
    json_decref(theirs);

    const double read = their_read / our_read, write = their_write / our_write;
    const bool same = agree(&given, &written);
    printf("%-13s %6.3f %7.3f %5.1f   %6.3f %7.3f %5.1f%s\n", s->name, our_read, their_read, read, our_write,
           their_write, write, same ? "" : "  did not read back the same");
    buffer_free(&given);
    buffer_free(&written);
    return same && fmin(read, write) >= LEAST_RATIO;
}

int main(void)
{
    bool met = true;
    printf("CPU seconds   %6s jansson ratio   %6s jansson ratio\n", "read", "write");
    for (size_t k = 0; k < sizeof SHAPES / sizeof *SHAPES; k++)
        met &= race(&SHAPES[k]);
    return met ? EXIT_SUCCESS : EXIT_FAILURE;
}
