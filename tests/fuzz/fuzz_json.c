/* Reads bytes as the body of POST /solve: a JSON problem of any form, or else a file of any format. */
#include "fuzz.h"
#include "wire/wire.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const wire_limits limits = {.bytes = 1 << 20, .depth = 64, .values = 10000, .problem = FUZZ_LIMITS};
    optim_error error;
    wire_problem *problem = wire_read_bytes(bytes, size, &limits, NULL, &error);
    if (!problem) {
        require_explained(&error);
        return 0;
    }
    json_t *exported = wire_problem_json(problem);
    buffer text = {0};
    wire_write(&text, exported);
    if (!text.failed) {
        wire_problem *copy = wire_read_bytes(text.bytes, text.size, NULL, NULL, &error);
        require(copy != NULL, "an exported problem is refused", &error);
        wire_problem_release(copy);
    }
    buffer_free(&text);
    json_decref(exported);
    wire_problem_release(problem);
    return 0;
}
