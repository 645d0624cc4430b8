#include <stdbool.h>
#include <string.h>

#include "cli/cli.h"
#include "serve.h"

static bool is_serve(int argc, char **argv)
{
    return argc > 1 && strcmp(argv[1], "serve") == 0;
}

/* OpenBLAS starts threads as it is loaded, and a thread takes its signal mask from its parent. So the daemon
 * blocks its signals from here, which runs before any library's constructor. */
static void before_libraries(int argc, char **argv, char **environment)
{
    (void)environment;
    if (is_serve(argc, argv))
        serve_block_signals();
}
__attribute__((section(".preinit_array"), used)) static void (*const preinit)(int, char **,
                                                                              char **) = before_libraries;

int main(int argc, char **argv)
{
    return is_serve(argc, argv) ? serve_main(argc - 2, argv + 2) : cli_main(argc, argv);
}
