/* A doubly linked list, threaded through its items. A zeroed list is empty. */
#ifndef OPTIMD_RUNTIME_LIST_H
#define OPTIMD_RUNTIME_LIST_H

#include <stddef.h>

typedef struct list_link {
    struct list_link *previous, *next;
} list_link;

typedef struct {
    list_link *first, *last;
    size_t count;
} list;

static inline void *list_item(list_link *link, size_t offset)
{
    return link ? (char *)link - offset : NULL;
}

/* The item whose `member` is `link`; NULL for NULL. */
#define LIST_ITEM(link, type, member) ((type *)list_item(link, offsetof(type, member)))

/* After `previous`, or first if that is NULL. */
static inline void list_insert(list *l, list_link *previous, list_link *link)
{
    *link = (list_link){.previous = previous, .next = previous ? previous->next : l->first};
    *(previous ? &previous->next : &l->first) = link;
    *(link->next ? &link->next->previous : &l->last) = link;
    l->count++;
}

static inline void list_append(list *l, list_link *link)
{
    list_insert(l, l->last, link);
}

static inline void list_remove(list *l, list_link *link)
{
    *(link->previous ? &link->previous->next : &l->first) = link->next;
    *(link->next ? &link->next->previous : &l->last) = link->previous;
    l->count--;
}

#endif
