/* The connection to NATS. Any thread may use it, and one thread calls bus_connect().
 *
 * A fault is FAULT_BUSY if trying again may mend it. No fault holds a URL, which may have a password in it.
 */
#ifndef OPTIMD_CLUSTER_BUS_H
#define OPTIMD_CLUSTER_BUS_H

#include <nats/nats.h>
#include <semaphore.h>
#include <stdatomic.h>

#include "common/settings.h"

enum { BUS_SUBJECT_SIZE = 192 };

typedef struct {
    const char *fleet; /* the first word of every subject */
    natsOptions *options;
    natsConnection *_Atomic connection;
    _Atomic natsStatus refusal; /* of the last try to connect */
    buffer retired;             /* pointers to closed connections, which other threads may still be using */
    _Atomic double arrived;     /* by the steady clock, when the connection was last made or mended */
    atomic_bool forbidden;      /* a subject has been, and that is logged */
    sem_t unsubscribed;
} bus;

/* Reads the credentials and certificates. Close it either way, once its subscriptions are destroyed. */
bool bus_open(bus *b, const settings *s, fault *f);
void bus_close(bus *b);

/* Makes a connection if there is none. The library then keeps it up, unless the server turns it away. */
bool bus_connect(bus *b, fault *f);

/* Whether it is connected now. */
bool bus_check(bus *b, fault *f);

/* The largest message that the server takes, or 0 without a connection. */
size_t bus_max_payload(bus *b);

/* Writes "FLEET.KIND.KEY", and returns it. */
const char *bus_subject(const bus *b, char subject[BUS_SUBJECT_SIZE], const char *kind, const char *key);

/* Sends at most once. `reply_to` may be NULL. */
bool bus_send(bus *b, const char *subject, const char *reply_to, const void *bytes, size_t size);

/* `headers` holds names and values in turn and ends with NULL; or is NULL. The caller destroys the reply. */
natsMsg *bus_request(bus *b, const char *subject, const char *const *headers, const void *bytes, size_t size,
                     double seconds, fault *f);

/* Makes `*subscription` unless it is still good. All handlers share one thread, so none may wait. With no
 * handler, the caller reads the subscription. */
bool bus_subscribe(bus *b, natsSubscription **subscription, const char *subject, natsMsgHandler handler,
                   void *user);

/* Destroys a subscription that has a handler, or NULL, and waits for the handlers' thread to let go of it and
 * of all before. Otherwise that thread may free a message after the library has stopped collecting them. */
void bus_unsubscribe_last(bus *b, natsSubscription *subscription);

/* The body as JSON, or NULL. */
json_t *bus_json(natsMsg *message);

/* Sets the fault that invites a retry, and returns false. */
bool bus_fail(fault *f, const char *cause);

#endif
