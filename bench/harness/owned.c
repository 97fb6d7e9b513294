#include "owned.h"

#include <glib.h>

#include "sequential.h"

typedef struct list_node {
    struct list_node *next;
    uint64_t value;
} list_node;

static list_node *new_node(uint64_t value, list_node *next)
{
    list_node *const node = g_malloc(sizeof *node);
    node->next = next;
    node->value = value;
    return node;
}

void list_push(list_state *list, uint64_t value)
{
    list->first = new_node(value, list->first);
}

uint64_t list_sum(const list_state *list)
{
    uint64_t sum = 0;
    for (const list_node *node = list->first; node; node = node->next)
        sum += node->value;
    return sum;
}

bool list_copy(void *to, const void *from)
{
    copies_made++;
    list_node **end = &((list_state *)to)->first;
    *end = NULL;
    for (const list_node *node = ((const list_state *)from)->first; node; node = node->next) {
        *end = new_node(node->value, NULL);
        end = &(*end)->next;
    }
    return true;
}

void list_destroy(void *state)
{
    for (list_node *node = ((list_state *)state)->first; node;) {
        list_node *const next = node->next;
        g_free(node);
        node = next;
    }
}

static void insert(gpointer key, gpointer value, gpointer into)
{
    table_state *const table = into;
    if (!table->strings)
        table->strings = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_hash_table_insert(table->strings, g_strdup(key), g_strdup(value));
}

size_t table_put(table_state *table, const char *key, const char *value, char *old, size_t room)
{
    const char *const found = table->strings ? g_hash_table_lookup(table->strings, key) : NULL;
    const size_t size = found ? strlen(found) + 1 : 0;
    if (found)
        memcpy(old, found, size < room ? size : room);
    insert((gpointer)key, (gpointer)value, table);
    return size;
}

static void add_value(gpointer key, gpointer value, gpointer sum)
{
    (void)key;
    *(uint64_t *)sum += number_in(value);
}

uint64_t table_sum(const table_state *table)
{
    uint64_t sum = 0;
    if (table->strings)
        g_hash_table_foreach(table->strings, add_value, &sum);
    return sum;
}

bool table_copy(void *to, const void *from)
{
    const table_state *const source = from;
    copies_made++;
    ((table_state *)to)->strings = NULL;
    if (source->strings)
        g_hash_table_foreach(source->strings, insert, to);
    return true;
}

void table_destroy(void *state)
{
    const table_state *const table = state;
    if (table->strings)
        g_hash_table_destroy(table->strings);
}
