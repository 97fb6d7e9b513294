/* The measured loop. A contender includes this after it has defined
 *
 *     INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op);
 *     INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key);
 *
 * and gets `run`, with both inlined and `kind` constant. So every contender has the same harness
 * around its operations, and no indirect call. One that has no reads defines WITHOUT_LOOK_UP. */
#ifndef BENCH_LOOP_H
#define BENCH_LOOP_H

#include "contender.h"

#ifdef WITHOUT_LOOK_UP
INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)shared, (void)local, (void)kind, (void)key;
    die("this contender cannot read");
}
#endif

typedef enum pattern {
    ADD,
    READ,
    PUSH_POP,
    MAP_MIX,
    ARRAY_PUT,
    ARRAY_GET,
    BANK_MOVE,
    LIST_PUSH,
    TABLE_PUT
} pattern;

/* Knuth's generator, whose high bits are the good ones. */
INLINE uint64_t draw(worker *self)
{
    self->random = self->random * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return self->random;
}

INLINE void exchange(worker *self, shape kind, uint64_t key, uint64_t value)
{
    any_op op;
    op.put.key = key;
    op.put.value = value;
    self->done.taken += update(self->shared, self->local, kind, &op);
    self->done.put += value;
}

INLINE void add(worker *self)
{
    any_op op;
    op.amount = 1;
    self->done.taken += update(self->shared, self->local, COUNTER, &op);
    self->done.updates++;
}

/* A thread pops only after it has pushed, so the queue is never empty, nor full. */
INLINE void push_or_pop(worker *self)
{
    any_op op;
    const bool is_push = self->done.operations % 2 == 0;
    op.queue.is_push = is_push;
    op.queue.value = is_push ? draw(self) | 1U : 0;
    self->done.put += op.queue.value;
    const uint64_t result = update(self->shared, self->local, QUEUE, &op);
    self->done.taken += is_push ? 0 : result;
    self->done.wrong |= result == 0;
}

/* A value's low bits repeat its key, so that a look-up can be checked. */
INLINE void put_or_get(worker *self)
{
    const uint64_t random = draw(self);
    const uint64_t key = (random >> 44) + 1;
    if ((random >> 24 & 0xFFFFFU) * 100 < (uint64_t)self->load.update_percent << 20)
        exchange(self, MAP, key, random << 21 | key);
    else
        self->done.wrong |= look_up(self->shared, self->local, MAP, key) % (2 * MAP_KEYS) ^ key;
}

/* A word is zero until it is written, and then its low half repeats its index. */
INLINE void put_or_get_word(worker *self, bool is_put)
{
    const uint64_t random = draw(self);
    const uint64_t index = (random >> 32) * self->array_words >> 32;
    if (is_put) {
        exchange(self, ARRAY, index, random << 32 | index);
    } else {
        const uint64_t word = look_up(self->shared, self->local, ARRAY, index);
        self->done.wrong |= word != 0 && (uint32_t)word != index;
    }
}

INLINE void move_money(worker *self)
{
    const uint64_t random = draw(self);
    any_op op;
    op.move.from = (uint32_t)(random >> 48) % BANK_ACCOUNTS;
    op.move.to = (uint32_t)(random >> 32) % BANK_ACCOUNTS;
    op.move.amount = random | 1U;
    self->done.taken += update(self->shared, self->local, BANK, &op);
}

/* The strings are built before the call, so outside any lock. */
INLINE void put_text(worker *self)
{
    const uint64_t random = draw(self);
    const uint64_t key = (random >> 32) * self->load.keys >> 32;
    const uint64_t letters = (random & UINT64_C(0x1F1F1F1F1F1F1F1F)) | UINT64_C(0x4040404040404040);
    text_op text = {"key.....", "........, and a tail"};
    for (uint32_t digit = 0; digit < 5; digit++)
        text.key[3 + digit] = (char)('a' + (key >> 4 * digit & 15U));
    memcpy(text.value, &letters, sizeof letters);
    any_op op;
    op.text = &text;
    self->done.taken += update(self->shared, self->local, TABLE, &op);
    self->done.put += letters;
}

INLINE void step(worker *self, pattern what)
{
    if (what == ADD) {
        add(self);
    } else if (what == READ) {
        self->done.wrong |= look_up(self->shared, self->local, COUNTER, 0) ^ self->counter_value;
    } else if (what == PUSH_POP) {
        push_or_pop(self);
    } else if (what == MAP_MIX) {
        put_or_get(self);
    } else if (what == BANK_MOVE) {
        move_money(self);
    } else if (what == LIST_PUSH) {
        exchange(self, LIST, 0, draw(self));
    } else if (what == TABLE_PUT) {
        put_text(self);
    } else {
        put_or_get_word(self, what == ARRAY_PUT);
    }
}

/* It works on a copy of the worker, which the compiler can keep in registers. */
INLINE void repeat(worker *home, uint32_t phase, uint64_t limit, pattern what, bool timed)
{
    worker self = *home;
    for (; limit != 0 && __atomic_load_n(&self.phase->value, __ATOMIC_RELAXED) == phase; limit--) {
        const uint64_t start_ns = timed ? now_ns() : 0;
        step(&self, what);
        if (timed)
            histogram_add(self.latencies, now_ns() - start_ns);
        self.done.operations++;
        if (self.think_rounds != 0)
            think(self.think_rounds);
    }
    home->random = self.random;
    home->done = self.done;
}

/* A function apiece, aligned, so that a change to one loop does not move or reshape another. */
#define DEFINE_LOOP(name, what, timed)                                                    \
    static __attribute__((noinline, aligned(64))) void name(worker *self, uint32_t phase, \
                                                            uint64_t limit)               \
    {                                                                                     \
        repeat(self, phase, limit, what, timed);                                          \
    }

DEFINE_LOOP(run_add, ADD, false)
DEFINE_LOOP(run_read, READ, false)
DEFINE_LOOP(run_queue, PUSH_POP, false)
DEFINE_LOOP(run_map, MAP_MIX, false)
DEFINE_LOOP(run_array, ARRAY_PUT, false)
DEFINE_LOOP(read_array, ARRAY_GET, false)
DEFINE_LOOP(run_bank, BANK_MOVE, false)
DEFINE_LOOP(run_list, LIST_PUSH, false)
DEFINE_LOOP(run_table, TABLE_PUT, false)
DEFINE_LOOP(time_bank, BANK_MOVE, true)
DEFINE_LOOP(time_add, ADD, true)
DEFINE_LOOP(time_queue, PUSH_POP, true)
DEFINE_LOOP(time_map, MAP_MIX, true)

static void run(worker *self, uint32_t phase, uint64_t limit)
{
    const bool timed = self->latencies != NULL;
    if (self->load.kind == COUNTER && self->load.update_percent == 0)
        run_read(self, phase, limit);
    else if (self->load.kind == COUNTER)
        (timed ? time_add : run_add)(self, phase, limit);
    else if (self->load.kind == QUEUE)
        (timed ? time_queue : run_queue)(self, phase, limit);
    else if (self->load.kind == MAP)
        (timed ? time_map : run_map)(self, phase, limit);
    else if (self->load.kind == BANK)
        (timed ? time_bank : run_bank)(self, phase, limit);
    else if (self->load.kind == ARRAY)
        (self->load.update_percent == 0 ? read_array : run_array)(self, phase, limit);
    else
        (self->load.kind == LIST ? run_list : run_table)(self, phase, limit);
}

#endif
