/* Gives a target each file that is named, in place of libFuzzer. */
#include "fuzz.h"

enum { LONGEST_INPUT = 1 << 16 };

int main(int argc, char **argv)
{
    static uint8_t bytes[LONGEST_INPUT];
    for (int k = 1; k < argc; k++) {
        FILE *file = fopen(argv[k], "rb");
        if (!file) {
            perror(argv[k]);
            return EXIT_FAILURE;
        }
        const size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        puts(argv[k]);
        fflush(stdout);
        LLVMFuzzerTestOneInput(bytes, size);
    }
    return EXIT_SUCCESS;
}
