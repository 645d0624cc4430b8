#include "store/database.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define STORE_FILE "jobs.db"

enum { BUSY_MILLISECONDS = 5000 };

/* Entry k takes a store from version k to k + 1. Never change one that has been released.
 * Large values have tables of their own, because SQLite rewrites a whole row to update any of it. */
static const char *const MIGRATIONS[] = {
    "CREATE TABLE jobs ("
    "  number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, owner TEXT NOT NULL,"
    "  label TEXT NOT NULL, state TEXT NOT NULL, priority INTEGER NOT NULL,"
    "  attempts INTEGER NOT NULL DEFAULT 0, submitted REAL NOT NULL, started REAL, finished REAL,"
    "  status TEXT, objective REAL, idempotency_key TEXT, digest BLOB);"
    "CREATE INDEX jobs_by_owner ON jobs (owner);"
    "CREATE INDEX jobs_by_state ON jobs (owner, state);"
    "CREATE INDEX jobs_by_end ON jobs (finished);"
    "CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;"
    "CREATE TABLE requests ("
    "  number INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE, document BLOB NOT NULL);"
    "CREATE TABLE outcomes ("
    "  number INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE, outcome BLOB, progress BLOB);",
};
enum { VERSION = sizeof MIGRATIONS / sizeof *MIGRATIONS };

static const char WRITER_PRAGMAS[] = "PRAGMA auto_vacuum = INCREMENTAL;"
                                     "PRAGMA journal_mode = WAL;"
                                     "PRAGMA journal_size_limit = 16777216;"
                                     "PRAGMA synchronous = FULL;"
                                     "PRAGMA secure_delete = FAST;"
                                     "PRAGMA temp_store = MEMORY;"
                                     "PRAGMA foreign_keys = ON;";

static bool explain(const database *d, fault *f)
{
    const int code = sqlite3_errcode(d->handle);
    const int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(d->handle) : 0;
    if (code == SQLITE_FULL || cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        return fault_set(f, FAULT_INTERNAL, "the job store cannot be written: its disk is full");
    if (code == SQLITE_TOOBIG)
        return fault_set(f, FAULT_OVER_LIMIT, "the job is too large for the store");
    return fault_set(f, FAULT_INTERNAL, "the job store failed: %s%s%s", sqlite3_errmsg(d->handle),
                     cause ? ": " : "", cause ? strerror(cause) : "");
}

sqlite3_stmt *database_begin(database *d, const char *sql)
{
    for (int k = 0; k < DATABASE_STATEMENTS; k++) {
        if (!d->statements[k].sql) {
            if (sqlite3_prepare_v3(d->handle, sql, -1, SQLITE_PREPARE_PERSISTENT, &d->statements[k].prepared,
                                   NULL) != SQLITE_OK)
                return NULL;
            d->statements[k].sql = sql;
        }
        if (d->statements[k].sql == sql)
            return d->statements[k].prepared;
    }
    return NULL;
}

void database_end(sqlite3_stmt *statement)
{
    if (statement) {
        sqlite3_reset(statement);
        sqlite3_clear_bindings(statement);
    }
}

store_answer database_step(database *d, sqlite3_stmt *statement, fault *f)
{
    const int code = statement ? sqlite3_step(statement) : SQLITE_ERROR;
    if (code == SQLITE_ROW || code == SQLITE_DONE)
        return code == SQLITE_ROW ? STORE_YES : STORE_NO;
    explain(d, f);
    return STORE_FAILED;
}

bool database_run(database *d, sqlite3_stmt *statement, fault *f)
{
    store_answer answer = STORE_YES;
    while (answer == STORE_YES)
        answer = database_step(d, statement, f);
    database_end(statement);
    return answer == STORE_NO;
}

void database_bind_text(sqlite3_stmt *statement, int index, const char *text)
{
    sqlite3_bind_text(statement, index, text, -1, SQLITE_STATIC);
}

static bool execute(database *d, const char *script, fault *f)
{
    return sqlite3_exec(d->handle, script, NULL, NULL, NULL) == SQLITE_OK || explain(d, f);
}

static bool connect_to(database *d, const char *path, int flags, fault *f)
{
    if (sqlite3_open_v2(path, &d->handle, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK)
        return explain(d, f);
    sqlite3_busy_timeout(d->handle, BUSY_MILLISECONDS);
    return true;
}

static void disconnect(database *d)
{
    for (int k = 0; k < DATABASE_STATEMENTS; k++)
        sqlite3_finalize(d->statements[k].prepared);
    sqlite3_close(d->handle);
}

static bool lock_folder(disk *s, const char *folder, fault *f)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/", folder);
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(path, S_IRWXU) != 0 && errno != EEXIST)
            return fault_set(f, FAULT_INTERNAL, "cannot make %s: %s", path, strerror(errno));
        *slash = '/';
    }
    s->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (s->folder >= 0 && flock(s->folder, LOCK_EX | LOCK_NB) == 0)
        return true;
    return fault_set(f, FAULT_INTERNAL, "%s",
                     errno == EWOULDBLOCK
                         ? "the job store is in use by another optimd; give each its own state_dir"
                         : strerror(errno));
}

static bool read_version(disk *s, int *version, fault *f)
{
    const bool had_journal = faccessat(s->folder, STORE_FILE "-wal", F_OK, 0) == 0;
    sqlite3_stmt *statement = database_begin(&s->writer, "PRAGMA user_version");
    const bool read = database_step(&s->writer, statement, f) == STORE_YES;
    *version = read ? sqlite3_column_int(statement, 0) : 0;
    database_end(statement);
    if (*version >= 0 && *version <= VERSION)
        return read;
    /* Closing would otherwise fold the journal into the file. */
    sqlite3_db_config(s->writer.handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, had_journal, NULL);
    return fault_set(f, FAULT_INTERNAL,
                     "the job store has version %d, from a newer optimd; this one reads up to version %d",
                     *version, VERSION);
}

static bool migrate(database *d, int version, fault *f)
{
    for (; version < VERSION; version++) {
        char stamp[64];
        snprintf(stamp, sizeof stamp, "PRAGMA user_version = %d; COMMIT", version + 1);
        if (!execute(d, "BEGIN", f) || !execute(d, MIGRATIONS[version], f) || !execute(d, stamp, f))
            return false;
    }
    return true;
}

bool database_open(disk *s, const char *folder, fault *f)
{
    char path[PATH_MAX];
    int version = 0;
    /* The ./ keeps SQLite from reading a relative name as a URI. */
    if (snprintf(path, sizeof path, "%s%s/" STORE_FILE, *folder == '/' ? "" : "./", folder) >= PATH_MAX)
        return fault_set(f, FAULT_INTERNAL, "%s", strerror(ENAMETOOLONG));
    return lock_folder(s, folder, f) &&
           connect_to(&s->writer, path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, f) &&
           read_version(s, &version, f) && execute(&s->writer, WRITER_PRAGMAS, f) &&
           migrate(&s->writer, version, f) && connect_to(&s->reader, path, SQLITE_OPEN_READONLY, f);
}

void database_close(disk *s)
{
    disconnect(&s->reader);
    disconnect(&s->writer);
    if (s->folder >= 0)
        close(s->folder);
}
