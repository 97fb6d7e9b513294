/* States that own memory: a linked list, and GLib's hash table of strings. All zero is empty. */
#ifndef BENCH_OWNED_H
#define BENCH_OWNED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct list_state {
    struct list_node *first;
} list_state;

typedef struct table_state {
    void *strings; /* a GHashTable */
} table_state;

void list_push(list_state *list, uint64_t value);
uint64_t list_sum(const list_state *list);

/* Returns the size of the old value, or 0 if there was none, and writes up to `room` of it. */
size_t table_put(table_state *table, const char *key, const char *value, char *old, size_t room);
uint64_t table_sum(const table_state *table);

/* For wf_type. A copy counts in `copies_made`. */
bool list_copy(void *to, const void *from);
void list_destroy(void *state);
bool table_copy(void *to, const void *from);
void table_destroy(void *state);

#ifdef __cplusplus
}
#endif

#endif
