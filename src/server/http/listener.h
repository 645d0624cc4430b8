/* The sockets that the daemon listens on. */
#ifndef OPTIMD_HTTP_LISTENER_H
#define OPTIMD_HTTP_LISTENER_H

#include "common/settings.h"
#include "runtime/address.h"

enum { MOST_LISTENERS = 8 };

typedef struct {
    struct sockaddr_storage address;
    socklen_t address_size;
    int socket; /* -1 until it is bound */
} listener;

typedef struct {
    listener items[MOST_LISTENERS];
    int count;
} listeners;

/* Those that systemd passed, or else the addresses that `listen` names. Refuses any that strangers could
 * reach, unless there are tokens or authentication is off. */
bool listeners_find(listeners *all, const settings *s, fault *f);

bool listeners_bind(listeners *all, fault *f);

/* Whether only this machine can reach them. */
bool listeners_are_local(const listeners *all);

void listeners_close(listeners *all);

/* HOST:PORT. */
void listener_name(const listener *l, char name[ADDRESS_NAME_SIZE]);

#endif
