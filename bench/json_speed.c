/* Reads and writes two million doubles with the daemon's JSON layer, and with jansson alone. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "wire/json.h"

enum { COUNT = 2000000 };

static double lap(void)
{
    static clock_t last;
    const clock_t start = last;
    last = clock();
    return (double)(last - start) / CLOCKS_PER_SEC;
}

int main(void)
{
    static double values[COUNT];
    for (int i = 0; i < COUNT; i++)
        values[i] = 2000 * drand48() - 1000;
    json_t *made = json_pack("{s:o}", "x", wire_pack(values, COUNT));
    buffer text = {0};
    optim_error error;

    lap();
    wire_write(&text, made);
    if (text.failed)
        return EXIT_FAILURE;
    const double our_write = lap();
    const json_t *ours = wire_parse(text.bytes, text.size, NULL, &error);
    const double our_read = lap();
    const json_t *theirs = json_loadb(text.bytes, text.size, 0, NULL);
    const double their_read = lap();
    free(json_dumps(theirs, JSON_COMPACT));
    const double their_write = lap();

    for (int i = 0; i < COUNT; i++) {
        if (wire_entry(json_object_get(ours, "x"), i) != values[i] ||
            wire_entry(json_object_get(theirs, "x"), i) != values[i]) {
            fprintf(stderr, "number %d did not read back the same\n", i);
            return EXIT_FAILURE;
        }
    }
    printf("CPU seconds   optimd  jansson  times as fast\n");
    printf("read        %8.3f %8.3f %14.1f\n", our_read, their_read, their_read / our_read);
    printf("write       %8.3f %8.3f %14.1f\n", our_write, their_write, their_write / our_write);
    return EXIT_SUCCESS;
}
