#include "base/names.h"

#include <ctype.h>
#include <string.h>

enum { FIRST_SLOTS = 64, LONGEST_COMPARED = 64 };

/* FNV-1a, then a multiplicative mix so that the low bits depend on every byte. */
static uint32_t hash_of(const char *name, size_t length)
{
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (unsigned char)name[i]) * 0x100000001B3U;
    return (uint32_t)(((hash ^ (hash >> 32)) * 0x9E3779B97F4A7C15U) >> 32);
}

int names_find(const name_table *table, const char *name, size_t length)
{
    if (!table->slot_count)
        return -1;
    const uint32_t hash = hash_of(name, length);
    const size_t mask = table->slot_count - 1;
    for (size_t at = hash & mask; table->slots[at].index_plus_one; at = (at + 1) & mask) {
        const int index = table->slots[at].index_plus_one - 1;
        const char *held = table->names.items[index];
        if (table->slots[at].hash == hash && strnlen(held, length + 1) == length &&
            memcmp(held, name, length) == 0)
            return index;
    }
    return -1;
}

static void place(name_slot *slots, size_t slot_count, name_slot slot)
{
    size_t at = slot.hash & (slot_count - 1);
    while (slots[at].index_plus_one)
        at = (at + 1) & (slot_count - 1);
    slots[at] = slot;
}

static bool make_room(name_table *table, arena *a)
{
    if (2 * (table->names.count + 1) <= table->slot_count)
        return true;
    const size_t slot_count = table->slot_count ? 2 * table->slot_count : FIRST_SLOTS;
    name_slot *slots = ARENA_NEW(a, name_slot, slot_count);
    if (!slots)
        return false;
    for (size_t at = 0; at < table->slot_count; at++)
        if (table->slots[at].index_plus_one)
            place(slots, slot_count, table->slots[at]);
    table->slots = slots;
    table->slot_count = slot_count;
    return true;
}

int names_add(name_table *table, arena *a, const char *name, size_t length)
{
    char *copy = ARENA_NEW(a, char, length + 1);
    if (!copy || !make_room(table, a) || !LIST_PUSH(a, table->names, memcpy(copy, name, length)))
        return -1;
    place(table->slots, table->slot_count, (name_slot){hash_of(name, length), (int)table->names.count});
    return (int)table->names.count - 1;
}

static size_t least_of(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, substitutions and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t rows[3][LONGEST_COMPARED + 1] = {{0}};
    for (size_t j = 0; j <= b_length; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            row[j] =
                least_of(least_of(above[j], row[j - 1]) + 1, above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                row[j] = least_of(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

const char *optim_nearest_name(const char *name, const char *const *names, size_t count)
{
    const size_t length = strnlen(name, LONGEST_COMPARED);
    const char *nearest = NULL;
    size_t least = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        const size_t other = strnlen(names[i], LONGEST_COMPARED);
        const size_t distance = edit_distance(name, length, names[i], other);
        const bool shortened = least_of(length, other) >= 3 &&
                               distance + least_of(length, other) == (length > other ? length : other);
        if (distance < least && (2 * distance <= (length > other ? length : other) || shortened)) {
            least = distance;
            nearest = names[i];
        }
    }
    return nearest;
}
