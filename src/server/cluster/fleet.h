/* The store of a daemon that is one of many. It keeps nothing itself: jobs are in NATS JetStream. */
#ifndef OPTIMD_CLUSTER_FLEET_H
#define OPTIMD_CLUSTER_FLEET_H

#include "common/settings.h"
#include "jobs/store.h"

/* Succeeds whether or not NATS can be reached. */
store_opener fleet_open;

/* Reads the credentials and certificates that the settings name, and connects to nothing. */
bool fleet_check(const settings *s, fault *f);

#endif
