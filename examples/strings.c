/* A store of strings, on an unmodified GHashTable. Each update is a function, and its request is
 * only as long as its key and value. GLib aborts when memory runs out, so no callback fails.
 *
 * Before 2.76, GLib passes small blocks such as a GString between threads under locks that
 * ThreadSanitizer cannot see. This file touches none; one that does needs G_SLICE=always-malloc. */
#include <glib.h>
#include <string.h>

#include "example.h"

#define LONGEST_VALUE (1024 * 1024)
#define THREADS 4
#define KEYS 8
#define ROUNDS 1000

struct strings {
    GHashTable *table;
};

static GHashTable *new_table(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
}

static void copy_entry(void *key, void *value, void *table)
{
    g_hash_table_insert(table, g_strdup(key), g_strdup(value));
}

/* A copy may iterate in another order, so no result may depend on that order. */
static bool copy_strings(void *to, const void *from)
{
    GHashTable *const table = new_table();
    g_hash_table_foreach(((const struct strings *)from)->table, copy_entry, table);
    *(struct strings *)to = (struct strings){table};
    return true;
}

static void free_strings(void *state)
{
    g_hash_table_destroy(((struct strings *)state)->table);
}

/* The operation is the key and then the value, each with its terminator. */
static bool do_put(void *state, wf_request *request)
{
    const char *const key = request->op;
    g_hash_table_insert(((struct strings *)state)->table, g_strdup(key),
                        g_strdup(key + strlen(key) + 1));
    return true;
}

/* Removes the value only if it fits the result. Otherwise it just says what room it needs. */
static bool do_take(void *state, wf_request *request)
{
    GHashTable *const table = ((struct strings *)state)->table;
    const char *const value = g_hash_table_lookup(table, request->op);
    request->result_size = value ? strlen(value) + 1 : 0;
    if (value && request->result_size <= request->result_room) {
        memcpy(request->result, value, request->result_size);
        g_hash_table_remove(table, request->op);
    }
    return true;
}

static void put(wf_object *store, const char *key, const char *value)
{
    const size_t key_size = strlen(key) + 1;
    const size_t value_size = strlen(value) + 1;
    char *const op = g_malloc(key_size + value_size);
    memcpy(op, key, key_size);
    memcpy(op + key_size, value, value_size);
    wf_request request = {.function = do_put, .op = op, .op_size = key_size + value_size};
    require_ok(wf_submit(store, &request, 1, WF_PATIENT));
    g_free(op);
}

/* Removes a value and returns it, or NULL. The caller frees it. */
static char *take(wf_object *store, const char *key)
{
    wf_request request = {.function = do_take, .op = key, .op_size = strlen(key) + 1};
    request.result_size = 64; /* a first guess */
    do {
        request.result_room = request.result_size;
        request.result = g_realloc(request.result, request.result_room);
        require_ok(wf_submit(store, &request, 1, WF_PATIENT));
    } while (request.result_size > request.result_room);
    if (request.result_size != 0)
        return request.result;
    g_free(request.result);
    return NULL;
}

/* Reading needs no request. The caller frees the value. */
static char *get(wf_object *store, const char *key)
{
    wf_view view = wf_view_open(store);
    const struct strings *const strings = view.state;
    char *const value = g_strdup(g_hash_table_lookup(strings->table, key));
    wf_view_close(&view);
    return value;
}

static void require_value(char *found, const char *expected)
{
    require(g_strcmp0(found, expected) == 0, "a value was lost, cut or mixed with another");
    g_free(found);
}

/* Each thread has keys of its own. Most values are short, and a few are very long. */
static void work(void *store, size_t thread)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        char key[32];
        (void)snprintf(key, sizeof key, "%zu:%zu", thread, round % KEYS);
        const size_t length = round % 333 == 0 ? LONGEST_VALUE : round % 100;
        char *const value = g_strnfill(length, (char)('a' + (thread + round) % 26));
        put(store, key, value);
        require_value(get(store, key), value);
        if (round % 2 != 0) {
            require_value(take(store, key), value);
            require_value(take(store, key), NULL);
        }
        g_free(value);
    }
}

int main(void)
{
    const wf_type type = {.state_size = sizeof(struct strings),
                          .copy = copy_strings,
                          .destroy = free_strings,
                          .request_limit = LONGEST_VALUE + 1024};
    struct strings empty = {new_table()};
    wf_object *store = NULL;
    require_ok(wf_object_create(&store, &type, &empty, NULL));
    free_strings(&empty);

    put(store, "greeting", "hello");
    wf_view at_first = wf_view_open(store);
    run_threads(THREADS, work, store);
    require(g_hash_table_size(((const struct strings *)at_first.state)->table) == 1,
            "an open view changed");
    wf_view_close(&at_first);
    require_value(take(store, "greeting"), "hello");
    wf_object_destroy(store);
    printf("%d values of 0 to %d bytes came back whole\n", THREADS * ROUNDS, LONGEST_VALUE);
    return 0;
}
