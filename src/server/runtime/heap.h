/* Keeps freed memory while large solves follow one another, so that they do not fault its pages in again,
 * and gives it back to the system when they stop. */
#ifndef OPTIMD_RUNTIME_HEAP_H
#define OPTIMD_RUNTIME_HEAP_H

#include <stdint.h>

/* Call it before any thread starts. `budget` is the most that the process should use. */
void heap_tune(int workers, int64_t budget);

/* Says that a large solve has just ended. */
void heap_note_use(void);

/* Call it every so often, from one thread. */
void heap_tick(void);

#endif
