#include "http/tokens.h"

#include <errno.h>
#include <gnutls/crypto.h>
#include <stdlib.h>
#include <string.h>

enum { DIGEST_SIZE = 32 };
static const char BLANKS[] = " \t\r";

typedef struct {
    unsigned char digest[DIGEST_SIZE];
    char name[JOB_OWNER_SIZE];
} entry;

static bool digest_of(const char *token, unsigned char digest[DIGEST_SIZE])
{
    return gnutls_hash_fast(GNUTLS_DIG_SHA256, token, strlen(token), digest) == 0;
}

static const entry *find(const buffer *entries, const unsigned char digest[DIGEST_SIZE])
{
    const entry *items = (const entry *)entries->bytes, *found = NULL;
    for (size_t k = 0; k < entries->size / sizeof(entry); k++)
        if (gnutls_memcmp(items[k].digest, digest, DIGEST_SIZE) == 0)
            found = &items[k];
    return found;
}

static bool add_line(buffer *entries, char *line, fault *f)
{
    char *rest = NULL;
    const char *name = strtok_r(line, BLANKS, &rest);
    if (!name || *name == '#')
        return true;
    const char *token = strtok_r(NULL, BLANKS, &rest), *more = token ? strtok_r(NULL, BLANKS, &rest) : NULL;
    if (!token || (more && *more != '#'))
        return fault_set(f, FAULT_PARAMS, "expected NAME TOKEN");

    entry e = {0};
    if (snprintf(e.name, sizeof e.name, "%s", name) >= JOB_OWNER_SIZE)
        return fault_set(f, FAULT_PARAMS, "a name must be at most %d bytes long", JOB_OWNER_SIZE - 1);
    if (!digest_of(token, e.digest))
        return fault_no_memory(f);
    const entry *same = find(entries, e.digest);
    if (same && strcmp(same->name, e.name) != 0)
        return fault_set(f, FAULT_PARAMS, "an earlier line gives this token to another name");
    buffer_add(entries, &e, sizeof e);
    return !entries->failed || fault_no_memory(f);
}

/* Its `text` is NULL on failure. */
static optim_text read_text(const char *path, fault *f)
{
    optim_text text = {0};
    gnutls_datum_t file = {0};
    if (gnutls_load_file(path, &file) != 0) {
        fault_set(f, FAULT_PARAMS, "%s: %s", path, strerror(errno));
        return text;
    }
    if (!optim_decode_text(file.data, file.size, 0, &text, &f->error)) {
        fault_blame(f, "%s", path);
        text = (optim_text){0};
    }
    explicit_bzero(file.data, file.size);
    gnutls_free(file.data);
    return text;
}

bool tokens_load(tokens *t, const char *path, fault *f)
{
    const optim_text text = read_text(path, f);
    if (!text.text)
        return false;
    buffer entries = {0};
    bool good = true;
    char *rest = text.text;
    for (int number = 1; good && rest; number++)
        good = add_line(&entries, strsep(&rest, "\n"), f) || fault_blame(f, "%s:%d", path, number);
    explicit_bzero(text.text, text.size);
    free(text.text);

    if (good) {
        pthread_rwlock_wrlock(&t->lock);
        const buffer old = t->entries;
        t->entries = entries;
        pthread_rwlock_unlock(&t->lock);
        entries = old;
    }
    buffer_free(&entries);
    return good;
}

void tokens_free(tokens *t)
{
    buffer_free(&t->entries);
}

size_t tokens_count(tokens *t)
{
    pthread_rwlock_rdlock(&t->lock);
    const size_t count = t->entries.size / sizeof(entry);
    pthread_rwlock_unlock(&t->lock);
    return count;
}

bool tokens_find(tokens *t, const char *token, char name[JOB_OWNER_SIZE])
{
    unsigned char digest[DIGEST_SIZE];
    if (!digest_of(token, digest))
        return false;
    pthread_rwlock_rdlock(&t->lock);
    const entry *found = find(&t->entries, digest);
    if (found)
        memcpy(name, found->name, JOB_OWNER_SIZE);
    pthread_rwlock_unlock(&t->lock);
    return found != NULL;
}
