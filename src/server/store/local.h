/* The store of a daemon that works alone. Every unfinished job is in memory and in the daemon's own queue,
 * and the disk is read only for what has left memory. */
#ifndef OPTIMD_STORE_LOCAL_H
#define OPTIMD_STORE_LOCAL_H

#include "jobs/store.h"

/* Queues what `state_dir` holds unfinished. */
store_opener local_store_open;

#endif
