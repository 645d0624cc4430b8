/* optimd serve: the daemon. */
#ifndef OPTIMD_SERVE_H
#define OPTIMD_SERVE_H

/* Blocks the signals that the daemon takes with sigtimedwait(). Every thread must have them blocked: METIS
 * installs a handler for SIGTERM while it runs, which crashes any other thread that it is called on. */
void serve_block_signals(void);

/* Takes the arguments after `serve`, and returns the exit status. */
int serve_main(int argc, char **argv);

#endif
