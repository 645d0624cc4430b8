#include "runtime/address.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LAST_PORT = 65535 };

const char *address_split(const char *address, char *host, size_t host_size)
{
    const bool bracketed = *address == '[';
    const char *start = address + bracketed;
    const size_t length = strcspn(start, bracketed ? "]" : ":");
    if (length >= host_size || (bracketed && !start[length]))
        return NULL;
    memcpy(host, start, length);
    host[length] = '\0';
    const char *rest = start + length + bracketed;
    if (*rest == '\0')
        return rest;
    return *rest == ':' && rest[1 + strspn(rest + 1, "0123456789")] == '\0' ? rest + 1 : NULL;
}

void address_name(const struct sockaddr *address, char name[ADDRESS_NAME_SIZE])
{
    char host[ADDRESS_NAME_SIZE / 2], port[NI_MAXSERV];
    const int family = address ? address->sa_family : AF_UNIX;
    const socklen_t size = family == AF_INET6 ? sizeof(struct sockaddr_in6) : sizeof(struct sockaddr_in);
    if (family == AF_UNIX || getnameinfo(address, size, host, sizeof host, port, sizeof port,
                                         NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        snprintf(name, ADDRESS_NAME_SIZE, "local socket");
    else
        snprintf(name, ADDRESS_NAME_SIZE, family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
}

bool address_is_complete(const char *address)
{
    char host[NI_MAXHOST];
    const char *port = address_split(address, host, sizeof host);
    return port && *port && *host && strtol(port, NULL, 10) <= LAST_PORT;
}
