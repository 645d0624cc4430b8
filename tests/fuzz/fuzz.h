/* What the libFuzzer targets share. run.sh builds and runs them. */
#ifndef OPTIMD_TESTS_FUZZ_H
#define OPTIMD_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <optimd/formats.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* Small, so that an input which asks for a huge problem is refused and the next one is tried. */
static const optim_limits FUZZ_LIMITS = {
    .variables = 2000, .rows = 2000, .nonzeros = 20000, .memory = 8 << 20};

static inline void require(bool holds, const char *what, const optim_error *error)
{
    if (!holds) {
        fprintf(stderr, "%s (line %lld: %s)\n", what, (long long)error->line, error->message);
        abort();
    }
}

/* Every refusal names a cause, in UTF-8. */
static inline void require_explained(const optim_error *error)
{
    require(error->code != OPTIM_OK && error->message[0], "a refusal gives no cause", error);
    char marked[sizeof error->message + 2];
    optim_text decoded;
    optim_error unused;
    const size_t length = (size_t)snprintf(marked, sizeof marked, "> %s", error->message);
    require(optim_decode_text(marked, length, 0, &decoded, &unused) && decoded.size == length,
            "a message is not UTF-8", error);
    free(decoded.text);
}

#endif
