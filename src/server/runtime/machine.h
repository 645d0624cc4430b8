/* What the machine, or the container, gives this process. */
#ifndef OPTIMD_RUNTIME_MACHINE_H
#define OPTIMD_RUNTIME_MACHINE_H

#include <stdint.h>

/* The tightest limits of a control group and its ancestors; infinite where there is none. */
typedef struct {
    double processors, memory;
} machine_quota;

/* `membership` is a file like /proc/self/cgroup, and `root` a folder like /sys/fs/cgroup, of version 1 or 2.
 */
machine_quota machine_read_quota(const char *membership, const char *root);

int machine_processors(void);
int64_t machine_memory(void);

/* The bytes that this process has in memory now. */
int64_t machine_resident(void);

/* Raises the limit on open files as far as it goes, and returns it. */
int64_t machine_claim_descriptors(void);

#endif
