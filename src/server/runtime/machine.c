#include "runtime/machine.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const char MEMBERSHIP[] = "/proc/self/cgroup", CGROUP_ROOT[] = "/sys/fs/cgroup";

/* The word at `position` of a file's first line, if it is a positive number; otherwise NaN, which fmin()
 * passes over. "No limit" is spelt "max" or -1. */
static double read_number(const char *folder, const char *name, int position)
{
    char path[PATH_MAX], line[128];
    if (snprintf(path, sizeof path, "%s/%s", folder, name) >= (int)sizeof path)
        return NAN;
    FILE *file = fopen(path, "re");
    if (!file)
        return NAN;
    char *at = fgets(line, sizeof line, file);
    fclose(file);
    double value = NAN;
    for (int k = 0; at && k <= position; k++)
        value = strtod(at, &at);
    return value > 0 ? value : NAN;
}

static void tighten(machine_quota *q, const char *folder)
{
    q->memory = fmin(q->memory, read_number(folder, "memory.max", 0));
    q->memory = fmin(q->memory, read_number(folder, "memory.limit_in_bytes", 0));
    q->processors =
        fmin(q->processors, read_number(folder, "cpu.max", 0) / read_number(folder, "cpu.max", 1));
    q->processors = fmin(q->processors, read_number(folder, "cpu.cfs_quota_us", 0) /
                                            read_number(folder, "cpu.cfs_period_us", 0));
}

/* A container may see only the top of the path that it is told, so folders that are missing are passed. */
static void tighten_up_the_tree(machine_quota *q, const char *root, const char *controllers, char *group)
{
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char folder[PATH_MAX];
        *end = '\0';
        if (snprintf(folder, sizeof folder, "%s/%s%s", root, controllers, group) < (int)sizeof folder)
            tighten(q, folder);
    }
}

machine_quota machine_read_quota(const char *membership, const char *root)
{
    machine_quota q = {INFINITY, INFINITY};
    FILE *file = fopen(membership, "re");
    if (!file)
        return q;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        char *rest = line; /* ID:CONTROLLERS:GROUP */
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        if (rest)
            tighten_up_the_tree(&q, root, controllers, strsep(&rest, "\n"));
    }
    fclose(file);
    return q;
}

int machine_processors(void)
{
    cpu_set_t allowed;
    const long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                           : sysconf(_SC_NPROCESSORS_ONLN);
    return (int)fmin((double)count, ceil(machine_read_quota(MEMBERSHIP, CGROUP_ROOT).processors));
}

int64_t machine_memory(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    if (getrlimit(RLIMIT_DATA, &limit) == 0)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    return (int64_t)fmin(bytes, machine_read_quota(MEMBERSHIP, CGROUP_ROOT).memory);
}

int64_t machine_resident(void)
{
    return (int64_t)fmax(0, read_number("/proc/self", "statm", 1)) * sysconf(_SC_PAGESIZE);
}

int64_t machine_claim_descriptors(void)
{
    struct rlimit limit = {0};
    getrlimit(RLIMIT_NOFILE, &limit);
    const struct rlimit raised = {limit.rlim_max, limit.rlim_max};
    const rlim_t most = setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
    return most > INT_MAX ? INT_MAX : (int64_t)most;
}
