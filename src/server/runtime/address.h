/* Network addresses as text. */
#ifndef OPTIMD_RUNTIME_ADDRESS_H
#define OPTIMD_RUNTIME_ADDRESS_H

#include <stdbool.h>
#include <sys/socket.h>

enum { ADDRESS_NAME_SIZE = 128 };

/* Takes the host from HOST, HOST:PORT or [HOST]:PORT. Returns the port, which may be ""; NULL if malformed.
 */
const char *address_split(const char *address, char *host, size_t host_size);

/* HOST:PORT, in numbers. `address` may be NULL. */
void address_name(const struct sockaddr *address, char name[ADDRESS_NAME_SIZE]);

/* Whether it has both a host and a port. */
bool address_is_complete(const char *address);

#endif
