/* Every command of the program but `serve`. */
#ifndef OPTIMD_CLI_CLI_H
#define OPTIMD_CLI_CLI_H

/* The exit statuses of every command. */
enum { CLI_DONE = 0, CLI_NO_ANSWER = 1, CLI_BAD_INPUT = 2 };

/* Takes main()'s own arguments and returns its exit status. It also answers --help and --version, and
 * explains a command that is missing or unknown. */
int cli_main(int argc, char **argv);

#endif
