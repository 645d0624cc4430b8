/* Reads take turns on a connection of their own, so none waits for a commit. */
#include <math.h>
#include <string.h>

#include "store/database.h"

#define RECORD "id, owner, label, state, priority, attempts, submitted, started, finished, status, objective"
enum { AFTER_RECORD = 11 };

static void read_text(sqlite3_stmt *row, int column, char *out, size_t size)
{
    const unsigned char *text = sqlite3_column_text(row, column);
    snprintf(out, size, "%s", text ? (const char *)text : "");
}

static bool read_buffer(sqlite3_stmt *row, int column, buffer *out)
{
    const bool is_null = sqlite3_column_type(row, column) == SQLITE_NULL;
    const void *bytes = sqlite3_column_blob(row, column);
    if (bytes)
        buffer_add(out, bytes, (size_t)sqlite3_column_bytes(row, column));
    return (bytes || is_null) && !out->failed;
}

static job_record read_record(sqlite3_stmt *row)
{
    job_record r = {
        .priority = sqlite3_column_int(row, 4),
        .attempts = sqlite3_column_int(row, 5),
        .submitted = sqlite3_column_double(row, 6),
        .started = sqlite3_column_double(row, 7),
        .finished = sqlite3_column_double(row, 8),
        .objective = sqlite3_column_type(row, 10) == SQLITE_NULL ? NAN : sqlite3_column_double(row, 10),
    };
    char state[JOB_STATUS_SIZE];
    read_text(row, 0, r.id, sizeof r.id);
    read_text(row, 1, r.owner, sizeof r.owner);
    read_text(row, 2, r.label, sizeof r.label);
    read_text(row, 3, state, sizeof state);
    read_text(row, 9, r.status, sizeof r.status);
    r.state = job_state_named(state);
    if (r.state == JOB_STATE_COUNT)
        r.state = JOB_FAILED;
    return r;
}

static sqlite3_stmt *begin(disk *s, const char *sql)
{
    pthread_mutex_lock(&s->reading);
    return database_begin(&s->reader, sql);
}

static store_answer end(disk *s, sqlite3_stmt *statement, store_answer answer)
{
    database_end(statement);
    pthread_mutex_unlock(&s->reading);
    return answer;
}

store_answer disk_find(disk *s, const char *id, const char *owner, job_record *record, disk_remains *remains,
                       fault *f)
{
    sqlite3_stmt *row = begin(s, "SELECT " RECORD ", outcome, progress"
                                 " FROM jobs LEFT JOIN outcomes USING (number) WHERE id = ? AND owner = ?");
    database_bind_text(row, 1, id);
    database_bind_text(row, 2, owner);
    store_answer answer = database_step(&s->reader, row, f);
    if (answer == STORE_YES) {
        *record = read_record(row);
        if (!read_buffer(row, AFTER_RECORD, &remains->outcome) ||
            !read_buffer(row, AFTER_RECORD + 1, &remains->progress))
            answer = store_no_memory(f);
    }
    return end(s, row, answer);
}

store_answer disk_find_document(disk *s, const char *id, buffer *document, fault *f)
{
    sqlite3_stmt *row = begin(s, "SELECT document FROM jobs JOIN requests USING (number) WHERE id = ?");
    database_bind_text(row, 1, id);
    store_answer answer = database_step(&s->reader, row, f);
    if (answer == STORE_YES && !read_buffer(row, 0, document))
        answer = store_no_memory(f);
    return end(s, row, answer);
}

store_answer disk_find_key(disk *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                           unsigned char digest[STORE_DIGEST_SIZE], fault *f)
{
    sqlite3_stmt *row = begin(s, "SELECT id, digest FROM jobs WHERE owner = ? AND idempotency_key = ?");
    database_bind_text(row, 1, owner);
    database_bind_text(row, 2, key);
    const store_answer answer = database_step(&s->reader, row, f);
    if (answer == STORE_YES) {
        read_text(row, 0, id, JOB_ID_SIZE);
        const void *stored = sqlite3_column_blob(row, 1);
        if (sqlite3_column_bytes(row, 1) == STORE_DIGEST_SIZE)
            memcpy(digest, stored, STORE_DIGEST_SIZE);
    }
    return end(s, row, answer);
}

bool disk_list(disk *s, store_query *query, store_visitor visit, void *user, fault *f)
{
#define LIST_WHERE "SELECT " RECORD ", number FROM jobs WHERE owner = ?1 AND number < ?2"
    const bool any = query->state == JOB_STATE_COUNT;
    sqlite3_stmt *row = begin(s, any ? LIST_WHERE " ORDER BY number DESC"
                                     : LIST_WHERE " AND state = ?3 ORDER BY number DESC");
    database_bind_text(row, 1, query->owner);
    sqlite3_bind_int64(row, 2, query->cursor ? query->cursor : INT64_MAX);
    if (!any)
        database_bind_text(row, 3, job_state_name(query->state));

    store_answer more = database_step(&s->reader, row, f);
    for (int count = 0; more == STORE_YES && count < query->limit; count++) {
        const job_record record = read_record(row);
        query->cursor = sqlite3_column_int64(row, AFTER_RECORD);
        more = visit(user, &record) ? database_step(&s->reader, row, f) : store_no_memory(f);
    }
    if (more == STORE_NO)
        query->cursor = 0;
    return end(s, row, more) != STORE_FAILED;
}

bool disk_list_unfinished(disk *s, store_visitor visit, void *user, fault *f)
{
    sqlite3_stmt *row = begin(s, "SELECT " RECORD " FROM jobs WHERE finished IS NULL ORDER BY number");
    store_answer more = database_step(&s->reader, row, f);
    while (more == STORE_YES) {
        const job_record record = read_record(row);
        more = visit(user, &record) ? database_step(&s->reader, row, f) : store_no_memory(f);
    }
    return end(s, row, more) != STORE_FAILED;
}
