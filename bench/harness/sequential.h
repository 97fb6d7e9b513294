/* The sequential code that every generic contender protects, as C and as C++. */
#ifndef BENCH_SEQUENTIAL_H
#define BENCH_SEQUENTIAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "owned.h"

#define INLINE static inline __attribute__((always_inline))

#define QUEUE_WORDS 1024U
#define MAP_KEYS (UINT64_C(1) << 20)
#define MAP_SLOTS (2 * MAP_KEYS)
#define BANK_ACCOUNTS 2048U
#define BANK_PAYEES 8U

typedef enum shape { COUNTER, QUEUE, MAP, ARRAY, BANK, LIST, TABLE } shape;

typedef struct queue_state {
    uint64_t head, tail;
    uint64_t words[QUEUE_WORDS];
} queue_state;

typedef struct queue_op {
    uint64_t is_push, value;
} queue_op;

/* A slot of the map, and an update of the map or the array. Keys of the map start at 1. */
typedef struct entry {
    uint64_t key, value;
} entry;

typedef struct map_state {
    entry slots[MAP_SLOTS];
} map_state;

typedef struct transfer {
    uint32_t from, to;
    uint64_t amount;
} transfer;

/* An update of the table. The first eight bytes of a value stand for it in the checks. */
typedef struct text_op {
    char key[9];
    char value[21];
} text_op;

typedef union any_op {
    uint64_t amount;
    queue_op queue;
    entry put;
    transfer move;
    const text_op *text; /* held apart, so that other operations stay small */
} any_op;

#ifdef __cplusplus
extern "C" {
#endif

/* If set, it is cleared and called in the middle of this thread's next operation. */
extern __thread void (*interruption)(void);

/* Whole copies of the state made by this thread, in the sections that stop a thread. */
extern __thread uint64_t copies_made;

/* The sum of the values in a state. */
uint64_t state_sum(shape kind, const void *state, size_t size);

#ifdef __cplusplus
}
#endif

/* Contenders are compiled twice, so that only the sections that stop a thread pay for this. */
INLINE void stopping_point(void)
{
#ifdef BENCH_STOPPABLE
    void (*const pending)(void) = interruption;
    if (__builtin_expect(pending != NULL, 0)) {
        interruption = NULL;
        pending();
    }
#endif
}

static inline bool counter_add(uint64_t *total, const uint64_t *amount, uint64_t *before)
{
    stopping_point();
    *before = *total;
    *total += *amount;
    return true;
}

/* A push gives 1 and a pop its value. Both give 0 if they cannot be done. */
static inline bool queue_step(queue_state *queue, const queue_op *op, uint64_t *result)
{
    stopping_point();
    const uint64_t length = queue->tail - queue->head;
    if (!op->is_push) {
        *result = length != 0 ? queue->words[queue->head++ % QUEUE_WORDS] : 0;
    } else if (length != QUEUE_WORDS) {
        queue->words[queue->tail++ % QUEUE_WORDS] = op->value;
        *result = 1;
    } else {
        *result = 0;
    }
    return true;
}

INLINE uint64_t key_hash(uint64_t key)
{
    key *= UINT64_C(0x9E3779B97F4A7C15);
    return (key ^ key >> 32) * UINT64_C(0xD6E8FEB86659FD93) >> 32;
}

/* The slot that holds `key`, or the empty one where it belongs. */
INLINE size_t map_find(const map_state *map, uint64_t key)
{
    size_t slot = key_hash(key) % MAP_SLOTS;
    while (map->slots[slot].key != key && map->slots[slot].key != 0)
        slot = (slot + 1) % MAP_SLOTS;
    return slot;
}

static inline bool map_put(map_state *map, const entry *put, uint64_t *before)
{
    stopping_point();
    entry *const slot = &map->slots[map_find(map, put->key)];
    const uint64_t old = slot->value;
    *slot = *put;
    *before = old;
    return true;
}

static inline bool array_put(uint64_t *words, const entry *put, uint64_t *before)
{
    stopping_point();
    *before = words[put->key];
    words[put->key] = put->value;
    return true;
}

/* One account pays several. Balances wrap, and sum to zero unless a transfer was left half done. */
static inline bool bank_move(uint64_t *balances, const transfer *move, uint64_t *nothing)
{
    balances[move->from] -= BANK_PAYEES * move->amount;
    for (uint32_t i = 0; i < BANK_PAYEES; i++)
        balances[(move->to + i) % BANK_ACCOUNTS] += move->amount;
    *nothing = 0;
    return true;
}

static inline bool list_step(list_state *list, const entry *put, uint64_t *nothing)
{
    stopping_point();
    list_push(list, put->value);
    *nothing = 0;
    return true;
}

INLINE uint64_t number_in(const char *value)
{
    uint64_t number = 0;
    memcpy(&number, value, sizeof number);
    return number;
}

static inline bool table_step(table_state *table, const text_op *op, uint64_t *before)
{
    stopping_point();
    char old[sizeof op->value];
    *before = table_put(table, op->key, op->value, old, sizeof old) != 0 ? number_in(old) : 0;
    return true;
}

INLINE uint64_t state_update(shape kind, void *state, const any_op *op)
{
    uint64_t result = 0;
    if (kind == COUNTER)
        counter_add((uint64_t *)state, &op->amount, &result);
    else if (kind == QUEUE)
        queue_step((queue_state *)state, &op->queue, &result);
    else if (kind == MAP)
        map_put((map_state *)state, &op->put, &result);
    else if (kind == BANK)
        bank_move((uint64_t *)state, &op->move, &result);
    else if (kind == LIST)
        list_step((list_state *)state, &op->put, &result);
    else if (kind == TABLE)
        table_step((table_state *)state, op->text, &result);
    else
        array_put((uint64_t *)state, &op->put, &result);
    return result;
}

/* The counter's value, or that of `key` in the map or the array. */
INLINE uint64_t state_read(shape kind, const void *state, uint64_t key)
{
    stopping_point();
    if (kind == COUNTER)
        return *(const uint64_t *)state;
    if (kind == ARRAY)
        return ((const uint64_t *)state)[key];
    const map_state *const map = (const map_state *)state;
    return map->slots[map_find(map, key)].value;
}

#endif
