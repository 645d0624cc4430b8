/* Reads bytes in the format FUZZ_FORMAT, and writes what it read in every format. */
#include "fuzz.h"

#ifndef FUZZ_FORMAT
#define FUZZ_FORMAT OPTIM_FORMAT_AUTO
#endif

/* Bounds shift by constants and cones are rewritten, so exactness is asked only of the rest. */
static void require_read_back(const optim_data *data, optim_text text, optim_format format)
{
    optim_error error;
    optim_problem *copy = optim_problem_read(text.text, text.size, OPTIM_FORMAT_AUTO, NULL, &error);
    if (data->cone_count == 0 || format == OPTIM_FORMAT_CBF) {
        require(copy != NULL, "a written file is refused", &error);
        const optim_data *again = optim_problem_data(copy);
        bool same = again->variables == data->variables && again->sense == data->sense &&
                    again->offset == data->offset;
        for (int j = 0; same && j < data->variables; j++)
            same = again->c[j] == data->c[j];
        require(same, "a written file has another objective", &error);
    }
    optim_problem_free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    optim_error error;
    optim_problem *problem = optim_problem_read(bytes, size, FUZZ_FORMAT, &FUZZ_LIMITS, &error);
    if (!problem)
        require_explained(&error);
    for (optim_format format = OPTIM_FORMAT_MPS; problem && format <= OPTIM_FORMAT_CBF; format++) {
        optim_text text;
        if (optim_problem_write(problem, format, &text, &error))
            require_read_back(optim_problem_data(problem), text, format);
        else
            require_explained(&error);
        free(text.text);
    }
    optim_problem_free(problem);
    return 0;
}
