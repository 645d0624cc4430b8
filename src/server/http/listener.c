#include "http/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

void listener_name(const listener *l, char name[ADDRESS_NAME_SIZE])
{
    address_name((const struct sockaddr *)&l->address, name);
}

static bool is_local(const listener *l)
{
    const struct sockaddr_in *v4 = (const void *)&l->address;
    const struct sockaddr_in6 *v6 = (const void *)&l->address;
    if (l->address.ss_family == AF_INET)
        return ntohl(v4->sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    return l->address.ss_family == AF_INET6 ? IN6_IS_ADDR_LOOPBACK(&v6->sin6_addr)
                                            : l->address.ss_family == AF_UNIX;
}

bool listeners_are_local(const listeners *all)
{
    for (int k = 0; k < all->count; k++)
        if (!is_local(&all->items[k]))
            return false;
    return true;
}

static bool inherit(listeners *all, int count, fault *f)
{
    if (count > MOST_LISTENERS)
        return fault_set(f, FAULT_PARAMS, "systemd passed %d sockets; the most is %d", count, MOST_LISTENERS);
    while (all->count < count) {
        listener *l = &all->items[all->count];
        *l = (listener){.address_size = sizeof l->address, .socket = SD_LISTEN_FDS_START + all->count++};
        if (sd_is_socket(l->socket, AF_UNSPEC, SOCK_STREAM, 1) <= 0 ||
            getsockname(l->socket, (struct sockaddr *)&l->address, &l->address_size) != 0 ||
            fcntl(l->socket, F_SETFL, O_NONBLOCK) != 0)
            return fault_set(f, FAULT_PARAMS, "systemd must pass listening stream sockets (Accept=no)");
    }
    return true;
}

static bool is_listed(const listeners *all, const struct addrinfo *a)
{
    for (int k = 0; k < all->count; k++)
        if (memcmp(&all->items[k].address, a->ai_addr, a->ai_addrlen) == 0)
            return true;
    return false;
}

static bool resolve(listeners *all, const char *address, fault *f)
{
    char host[NI_MAXHOST];
    const char *port = address_split(address, host, sizeof host);
    struct addrinfo *found = NULL;
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    const int error = getaddrinfo(host, port, &hints, &found);
    if (error)
        return fault_set(f, FAULT_PARAMS, "listen: cannot resolve %s: %s", host, gai_strerror(error));
    for (const struct addrinfo *a = found; a && all->count < MOST_LISTENERS; a = a->ai_next)
        if (!is_listed(all, a)) {
            listener *l = &all->items[all->count++];
            *l = (listener){.address_size = a->ai_addrlen, .socket = -1};
            memcpy(&l->address, a->ai_addr, a->ai_addrlen);
        }
    freeaddrinfo(found);
    return true;
}

bool listeners_find(listeners *all, const settings *s, fault *f)
{
    const int inherited = sd_listen_fds(0);
    if (!(inherited > 0 ? inherit(all, inherited, f) : resolve(all, s->listen, f)))
        return false;
    return listeners_are_local(all) || s->token_file || !s->authentication ||
           fault_set(f, FAULT_PARAMS,
                     "other machines could reach %s: set token_file, or else set authentication to off",
                     inherited > 0 ? "the socket from systemd" : s->listen);
}

/* Returns 0, or the cause. */
static int bind_one(listener *l)
{
    const int on = 1;
    struct sockaddr *address = (struct sockaddr *)&l->address;
    l->socket = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (l->socket >= 0 && setsockopt(l->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(l->socket, address, l->address_size) == 0 && listen(l->socket, SOMAXCONN) == 0 &&
        getsockname(l->socket, address, &l->address_size) == 0)
        return 0;
    const int error = errno;
    if (l->socket >= 0)
        close(l->socket);
    l->socket = -1;
    return error;
}

bool listeners_bind(listeners *all, fault *f)
{
    for (int k = 0; k < all->count;) {
        listener *l = &all->items[k];
        const int error = l->socket < 0 ? bind_one(l) : 0;
        char name[ADDRESS_NAME_SIZE];
        listener_name(l, name);
        if (!error)
            k++;
        else if ((error == EADDRNOTAVAIL || error == EAFNOSUPPORT) && all->count > 1)
            *l = all->items[--all->count]; /* such as localhost's ::1, where IPv6 is off */
        else
            return fault_set(f, FAULT_INTERNAL, "cannot listen on %s: %s", name, strerror(error));
    }
    return true;
}

void listeners_close(listeners *all)
{
    for (int k = 0; k < all->count; k++)
        if (all->items[k].socket >= 0)
            close(all->items[k].socket);
    all->count = 0;
}
