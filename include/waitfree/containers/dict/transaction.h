/* Internal: several steps, whole or not at all. It judges the expectations, then sets aside a block
 * for each put that needs one, and only then writes, which cannot fail. */
#ifndef WFI_CONTAINERS_DICT_TRANSACTION_H
#define WFI_CONTAINERS_DICT_TRANSACTION_H

#include "changes.h"

typedef struct wfi_transaction {
    wfi_dict_state *state;
    uint64_t now;
    const wfi_dict_step *steps;
    uint32_t count;
    const unsigned char *bytes;
    uint32_t offsets[WFI_DICT_STEP_LIMIT]; /* of each step's key, in `bytes` */
    uint32_t blocks[WFI_DICT_STEP_LIMIT];  /* the place set aside for it, or 0 */
    uint8_t roles[WFI_DICT_STEP_LIMIT];
} wfi_transaction;

enum { WFI_STEP_IDLE, WFI_STEP_REMOVES, WFI_STEP_OVERWRITES, WFI_STEP_ADDS };

static inline wfi_pair wfi_transaction_pair(const wfi_transaction *run, uint32_t step)
{
    return wfi_dict_step_pair(&run->steps[step], run->bytes + run->offsets[step]);
}

static inline uint64_t wfi_transaction_span(const wfi_transaction *run, uint32_t step)
{
    const wfi_pair pair = wfi_transaction_pair(run, step);
    return wfi_pair_span(&pair);
}

static inline bool wfi_dict_verb_writes(uint32_t verb)
{
    return verb == WF_DICT_PUT || verb == WF_DICT_REMOVE;
}

/* Of the steps that write one key, only the last counts. */
static inline bool wfi_transaction_is_last(const wfi_transaction *run, uint32_t step, wf_bytes key)
{
    for (uint32_t later = step + 1; later != run->count; later++) {
        if (run->steps[later].hash == run->steps[step].hash &&
            wfi_dict_verb_writes(run->steps[later].verb) &&
            wfi_bytes_are_equal(wfi_transaction_pair(run, later).key, key))
            return false;
    }
    return true;
}

/* Gives each step its role. False if an expectation fails. */
static inline bool wfi_transaction_judge(wfi_transaction *run)
{
    for (uint32_t step = 0; step != run->count; step++) {
        const uint32_t verb = run->steps[step].verb;
        const wfi_pair pair = wfi_transaction_pair(run, step);
        const uint32_t *const link = wfi_dict_seek_live(run->state, &pair, run->now);
        if (verb == WF_DICT_EXPECT_ABSENT && link)
            return false;
        if (verb == WF_DICT_EXPECT &&
            !(link &&
              wfi_bytes_are_equal(wfi_item_value(wfi_dict_linked(run->state, link)), pair.value)))
            return false;
        if (!wfi_dict_verb_writes(verb) || !wfi_transaction_is_last(run, step, pair.key))
            run->roles[step] = WFI_STEP_IDLE;
        else if (verb == WF_DICT_REMOVE)
            run->roles[step] = WFI_STEP_REMOVES;
        else if (wfi_dict_fits_over(run->state, link, wfi_pair_span(&pair)))
            run->roles[step] = WFI_STEP_OVERWRITES;
        else
            run->roles[step] = WFI_STEP_ADDS;
    }
    return true;
}

static inline uint64_t wfi_transaction_total(const wfi_transaction *run, uint8_t role)
{
    uint64_t total = 0;
    for (uint32_t step = 0; step != run->count; step++)
        total += run->roles[step] == role ? wfi_transaction_span(run, step) : 0;
    return total;
}

/* Sets the blocks aside: one after another from `place`, or with 0 wherever the heap has a gap.
 * False if it has none, and then nothing is set aside. */
static inline bool wfi_transaction_take(wfi_transaction *run, wf_ref place)
{
    for (uint32_t step = 0; step != run->count; step++) {
        run->blocks[step] = 0;
        if (run->roles[step] != WFI_STEP_ADDS)
            continue;
        const uint64_t span = wfi_transaction_span(run, step);
        const wf_ref block = place != 0 ? place : wfi_heap_find(wfi_dict_heap(run->state), span);
        if (block == 0) {
            while (step-- != 0) {
                if (run->blocks[step] != 0)
                    (void)wfi_dict_free(run->state, wfi_heap_block_at(run->blocks[step]));
            }
            return false;
        }
        const wf_ref after = wfi_dict_take(run->state, block, span);
        place = place != 0 ? after : 0;
        run->blocks[step] = wfi_heap_place(block);
    }
    return true;
}

/* Eviction might take an item that was to be overwritten, so every put gets a new block. */
static inline void wfi_transaction_drop_old(wfi_transaction *run)
{
    for (uint32_t step = 0; step != run->count; step++) {
        if (run->roles[step] == WFI_STEP_IDLE)
            continue;
        const wfi_pair pair = wfi_transaction_pair(run, step);
        (void)wfi_dict_remove(run->state, &pair, run->now);
        if (run->roles[step] == WFI_STEP_OVERWRITES)
            run->roles[step] = WFI_STEP_ADDS;
    }
}

/* Room is made in one piece for all the puts, so that none of them can evict another. */
static inline bool wfi_transaction_reserve(wfi_transaction *run)
{
    if (wfi_transaction_take(run, 0))
        return true;
    if (wfi_dict_evicts(run->state)) {
        if (wfi_transaction_total(run, WFI_STEP_ADDS) +
                wfi_transaction_total(run, WFI_STEP_OVERWRITES) >
            wfi_heap_whole(wfi_dict_heap(run->state)))
            return false;
        wfi_transaction_drop_old(run);
        if (wfi_transaction_take(run, 0))
            return true;
    }
    const wf_ref place =
        wfi_dict_make_room(run->state, wfi_transaction_total(run, WFI_STEP_ADDS), run->now);
    return place != 0 && wfi_transaction_take(run, place);
}

static inline void wfi_transaction_write(const wfi_transaction *run, uint32_t step)
{
    const wfi_pair pair = wfi_transaction_pair(run, step);
    uint32_t *const old = wfi_dict_seek(run->state, pair.hash, pair.key);
    if (old && run->roles[step] == WFI_STEP_OVERWRITES)
        wfi_dict_overwrite(run->state, *old, &pair);
    else if (old)
        (void)wfi_dict_drop(run->state, old);
    if (run->roles[step] == WFI_STEP_ADDS)
        wfi_dict_insert(run->state, wfi_heap_block_at(run->blocks[step]), &pair, old != NULL);
}

/* `count` is within WFI_DICT_STEP_LIMIT. */
static inline wfi_dict_outcome wfi_dict_transact(wfi_dict_state *state, const wfi_dict_step *steps,
                                                 uint32_t count, const unsigned char *bytes,
                                                 uint64_t now)
{
    wfi_transaction run;
    run.state = state;
    run.now = now;
    run.steps = steps;
    run.count = count;
    run.bytes = bytes;
    for (uint32_t step = 0, offset = 0; step != count; step++) {
        run.offsets[step] = offset;
        offset += steps[step].key_size + steps[step].value_size;
    }
    if (!wfi_transaction_judge(&run))
        return WFI_DICT_NOT_HELD;
    if (!wfi_transaction_reserve(&run))
        return WFI_DICT_FULL;
    for (uint32_t step = 0; step != count; step++) {
        if (run.roles[step] != WFI_STEP_IDLE)
            wfi_transaction_write(&run, step);
    }
    return WFI_DICT_DONE;
}

#endif
