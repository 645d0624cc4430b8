/* Container limits, read from control-group trees that the test makes. */
#include <ftw.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "runtime/machine.h"
#include "support/testing.h"

static void write_file(const char *root, const char *name, const char *text)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    fputs(text, file);
    fclose(file);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

/* `files` holds names and contents in turn, and ends with NULL. */
static machine_quota quota_of(const char *membership, const char *const *files)
{
    char root[] = "/tmp/optimd-cgroup-XXXXXX", path[PATH_MAX];
    ck_assert_ptr_nonnull(mkdtemp(root));
    write_file(root, "membership", membership);
    for (; *files; files += 2)
        write_file(root, files[0], files[1]);
    snprintf(path, sizeof path, "%s/membership", root);
    const machine_quota quota = machine_read_quota(path, root);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return quota;
}

START_TEST(a_container_of_version_2_has_its_limits_at_the_root)
{
    const machine_quota q =
        quota_of("0::/\n", (const char *[]){"memory.max", "536870912\n", "cpu.max", "150000 100000\n", NULL});
    ck_assert_double_eq(q.memory, 536870912);
    ck_assert_double_eq(q.processors, 1.5);
}
END_TEST

START_TEST(the_tightest_ancestor_binds)
{
    const machine_quota q = quota_of(
        "0::/a.slice/b.service\n", (const char *[]){"a.slice/memory.max", "1000\n", "a.slice/cpu.max",
                                                    "max 100000\n", "a.slice/b.service/memory.max", "2000\n",
                                                    "a.slice/b.service/cpu.max", "300000 100000\n", NULL});
    ck_assert_double_eq(q.memory, 1000);
    ck_assert_double_eq(q.processors, 3);
}
END_TEST

START_TEST(a_container_of_version_1_is_told_a_path_that_it_cannot_see)
{
    const machine_quota q =
        quota_of("4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n",
                 (const char *[]){"memory/memory.limit_in_bytes", "4096\n", "cpu,cpuacct/cpu.cfs_quota_us",
                                  "200000\n", "cpu,cpuacct/cpu.cfs_period_us", "100000\n", NULL});
    ck_assert_double_eq(q.memory, 4096);
    ck_assert_double_eq(q.processors, 2);
}
END_TEST

START_TEST(no_limit_is_infinite)
{
    const machine_quota q =
        quota_of("1:cpu:/\n0::/\n", (const char *[]){"memory.max", "max\n", "cpu/cpu.cfs_quota_us", "-1\n",
                                                     "cpu/cpu.cfs_period_us", "100000\n", NULL});
    ck_assert(isinf(q.memory) && isinf(q.processors));
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {a_container_of_version_2_has_its_limits_at_the_root, 1}, {the_tightest_ancestor_binds, 1},
        {a_container_of_version_1_is_told_a_path_that_it_cannot_see, 1}, {no_limit_is_infinite, 1});
}
