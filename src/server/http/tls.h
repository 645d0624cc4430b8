/* The server's certificate. It belongs to the process, because GnuTLS's callback is given no context. */
#ifndef OPTIMD_HTTP_TLS_H
#define OPTIMD_HTTP_TLS_H

#include <gnutls/abstract.h>

#include "common/fault.h"

/* TLS 1.2 and later. */
#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.1:-VERS-TLS1.0"

/* New connections get this certificate; on failure they get the one before. */
bool tls_load(const char *cert_path, const char *key_path, fault *f);

gnutls_certificate_retrieve_function3 tls_present;

/* Once no connection is left. */
void tls_free(void);

#endif
