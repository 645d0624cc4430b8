#include "http/tls.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_CHAIN = 16, KEY_ID_SIZE = 64 };

/* A connection may still be using an older identity, so each is kept to the end. */
typedef struct identity {
    struct identity *older;
    gnutls_pcert_st chain[LONGEST_CHAIN];
    unsigned length;
    gnutls_privkey_t key;
} identity;

static identity *_Atomic newest;

static void free_identity(identity *id)
{
    for (unsigned k = 0; k < id->length; k++)
        gnutls_pcert_deinit(&id->chain[k]);
    gnutls_privkey_deinit(id->key);
    free(id);
}

static int import_chain(identity *id, const gnutls_datum_t *pem)
{
    unsigned length = LONGEST_CHAIN;
    const int code = gnutls_pcert_list_import_x509_raw(id->chain, &length, pem, GNUTLS_X509_FMT_PEM, 0);
    id->length = code < 0 ? 0 : length;
    return code;
}

static int import_key(identity *id, const gnutls_datum_t *pem)
{
    const int code = gnutls_privkey_init(&id->key);
    return code < 0 ? code : gnutls_privkey_import_x509_raw(id->key, pem, GNUTLS_X509_FMT_PEM, NULL, 0);
}

static bool import(identity *id, const char *path, int (*part)(identity *, const gnutls_datum_t *),
                   const char *what, fault *f)
{
    gnutls_datum_t pem = {0};
    if (gnutls_load_file(path, &pem) != 0)
        return fault_set(f, FAULT_PARAMS, "%s: %s", path, strerror(errno));
    const int code = part(id, &pem);
    explicit_bzero(pem.data, pem.size);
    gnutls_free(pem.data);
    return code >= 0 ||
           fault_set(f, FAULT_PARAMS, "%s: expected %s in PEM: %s", path, what, gnutls_strerror(code));
}

static bool key_fits(const identity *id)
{
    unsigned char ours[KEY_ID_SIZE], theirs[KEY_ID_SIZE];
    size_t our_size = sizeof ours, their_size = sizeof theirs;
    gnutls_pubkey_t public_key = NULL;
    const bool known = gnutls_pubkey_init(&public_key) == 0 &&
                       gnutls_pubkey_import_privkey(public_key, id->key, 0, 0) == 0 &&
                       gnutls_pubkey_get_key_id(public_key, 0, ours, &our_size) == 0 &&
                       gnutls_pubkey_get_key_id(id->chain[0].pubkey, 0, theirs, &their_size) == 0;
    gnutls_pubkey_deinit(public_key);
    return known && our_size == their_size && memcmp(ours, theirs, our_size) == 0;
}

bool tls_load(const char *cert_path, const char *key_path, fault *f)
{
    identity *id = calloc(1, sizeof *id);
    if (!id)
        return fault_no_memory(f);
    if (import(id, cert_path, import_chain, "a certificate", f) &&
        import(id, key_path, import_key, "a private key with no password", f) &&
        (key_fits(id) || fault_set(f, FAULT_PARAMS, "%s is not the key of %s", key_path, cert_path))) {
        id->older = newest;
        newest = id;
        return true;
    }
    free_identity(id);
    return false;
}

int tls_present(gnutls_session_t session, const struct gnutls_cert_retr_st *wanted, gnutls_pcert_st **chain,
                unsigned *length, gnutls_ocsp_data_st **ocsp, unsigned *ocsp_length, gnutls_privkey_t *key,
                unsigned *flags)
{
    (void)session, (void)wanted;
    identity *id = newest;
    *chain = id->chain;
    *length = id->length;
    *ocsp = NULL;
    *ocsp_length = 0;
    *key = id->key;
    *flags = 0;
    return 0;
}

void tls_free(void)
{
    for (identity *id = atomic_exchange(&newest, NULL), *older = NULL; id; id = older) {
        older = id->older;
        free_identity(id);
    }
}
