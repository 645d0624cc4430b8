/* The SQLite store's own parts: the file and its schema, and connections with their statements. */
#ifndef OPTIMD_STORE_DATABASE_H
#define OPTIMD_STORE_DATABASE_H

#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>

#include "runtime/list.h"
#include "store/disk.h"

enum { DATABASE_STATEMENTS = 16 };

/* For one thread at a time. */
typedef struct {
    sqlite3 *handle;
    struct {
        const char *sql;
        sqlite3_stmt *prepared;
    } statements[DATABASE_STATEMENTS];
} database;

struct disk {
    int folder; /* locked for as long as it is open */

    pthread_mutex_t reading;
    database reader;

    pthread_mutex_t lock;
    pthread_cond_t asked;
    list pending;
    bool closing;

    pthread_t thread;
    database writer;
    _Atomic double failed_at; /* by the steady clock; 0 once a job has been stored since */
};

/* Locks the folder, checks or makes the schema, and opens both connections. Close it either way. */
bool database_open(disk *s, const char *folder, fault *f);
void database_close(disk *s);

/* Prepared once for each address of `sql`, and ready to bind; NULL on failure. Pass it to database_end(). */
sqlite3_stmt *database_begin(database *d, const char *sql);
void database_end(sqlite3_stmt *statement);

/* Steps a statement that may be NULL. STORE_YES is a row, and STORE_NO the end. */
store_answer database_step(database *d, sqlite3_stmt *statement, fault *f);

/* Runs a bound statement to its end, and ends it. */
bool database_run(database *d, sqlite3_stmt *statement, fault *f);

/* The text must outlive the statement's use. */
void database_bind_text(sqlite3_stmt *statement, int index, const char *text);

#endif
