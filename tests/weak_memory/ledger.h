/* A type whose state is its own history, so that linearizability takes no search: each result and
 * each view must be a prefix of the final state, and hold every call that had returned before.
 * Operations, results and states also carry a pointer to plain memory, which their readers follow.
 */
#ifndef WEAK_MEMORY_LEDGER_H
#define WEAK_MEMORY_LEDGER_H

#include "seam.h"

#include <waitfree/type.h>

/* A history has four bits for each entry, the newest lowest. Entries are numbered from 1. */
#define LEDGER_BITS 4U
#define LEDGER_ENTRIES 15U
#define LEDGER_SIGHTINGS 48U

typedef struct ledger_op {
    uint64_t entry;
    const uint32_t *payload; /* holds `entry`, so a torn operation shows */
} ledger_op;

/* The flat state, and also the result: the state as the operation found it. */
typedef struct ledger {
    uint64_t history;
    const uint32_t *newest;
} ledger;

/* Outside the model. Sets have one bit for each entry. */
static struct ledger_records {
    uint32_t entries;
    uint32_t *payloads[LEDGER_ENTRIES + 1];
    uint32_t follows[LEDGER_ENTRIES + 1]; /* what had taken effect when the call began */
    uint64_t sightings[LEDGER_SIGHTINGS];
    uint32_t sighting_count;
    uint32_t effective;
    uint32_t succeeded;
    uint32_t viewed; /* the newest entries of the states that views have seen */
    uint32_t inner;  /* followed by another of the same batch */
    uint32_t copies_by[MODEL_THREADS];
    uint32_t failure_period; /* one callback in so many runs out of memory; 0: none */
} records;

static const ledger empty_ledger = {0, NULL};

static inline bool ledger_runs_out(void)
{
    return records.failure_period != 0 && model_random(records.failure_period) == 0;
}

static inline uint32_t ledger_set(uint64_t history)
{
    uint32_t set = 0;
    for (; history != 0; history >>= LEDGER_BITS)
        set |= 1U << (history & LEDGER_ENTRIES);
    return set;
}

static inline void ledger_append(ledger *state, const ledger_op *op)
{
    MODEL_CHECK(op->payload && *op->payload == op->entry);
    const uint32_t present = ledger_set(state->history);
    const bool applied_twice = present >> op->entry & 1U;
    const bool state_predates_call = (records.follows[op->entry] & ~present) != 0;
    MODEL_CHECK(!applied_twice);
    MODEL_CHECK(!state_predates_call);
    state->history = state->history << LEDGER_BITS | op->entry;
    state->newest = op->payload;
}

static inline bool ledger_apply(void *state, const void *op, void *result)
{
    if (ledger_runs_out())
        return false;
    memcpy(result, state, sizeof(ledger));
    ledger_append(state, op);
    return true;
}

static const wf_type flat_ledger = {.state_size = sizeof(ledger),
                                    .op_size = sizeof(ledger_op),
                                    .result_size = sizeof(ledger),
                                    .apply = ledger_apply};

/* The tiny state is the history alone, and so are its results; its operations are entries alone. */
static inline ledger ledger_of(uint64_t history)
{
    return (ledger){history, records.payloads[history & LEDGER_ENTRIES]};
}

static inline bool tiny_apply(void *state, const void *op, void *result)
{
    uint64_t *const history = state;
    const uint64_t entry = *(const uint64_t *)op;
    MODEL_CHECK(entry <= records.entries);
    if (ledger_runs_out())
        return false;
    ledger whole = ledger_of(*history);
    ledger_append(&whole, &(ledger_op){entry, records.payloads[entry]});
    *(uint64_t *)result = *history;
    *history = whole.history;
    return true;
}

static const wf_type tiny_ledger = {.state_size = sizeof(uint64_t),
                                    .op_size = sizeof(uint64_t),
                                    .result_size = sizeof(uint64_t),
                                    .apply = tiny_apply};

/* The boxed state is a pointer to a ledger. */
static inline bool boxed_apply(void *state, const void *op, void *result)
{
    return ledger_apply(*(ledger **)state, op, result);
}

static inline bool boxed_replay(void *state, const void *op, const void *result)
{
    ledger *const box = *(ledger **)state;
    MODEL_CHECK(box->history == ((const ledger *)result)->history);
    if (ledger_runs_out())
        return false;
    ledger_append(box, op);
    return true;
}

static inline bool boxed_copy(void *to, const void *from)
{
    records.copies_by[model_thread()]++;
    if (ledger_runs_out())
        return false;
    *(ledger **)to = memcpy(MODEL_NEW(ledger), *(const ledger *const *)from, sizeof(ledger));
    return true;
}

static inline void boxed_destroy(void *state)
{
    MODEL_DELETE(ledger, *(ledger **)state);
}

static const wf_type boxed_ledger = {.state_size = sizeof(ledger *),
                                     .op_size = sizeof(ledger_op),
                                     .result_size = sizeof(ledger),
                                     .apply = boxed_apply,
                                     .copy = boxed_copy,
                                     .destroy = boxed_destroy,
                                     .replay = boxed_replay};

static inline void ledger_reset(void)
{
    memset(&records, 0, sizeof records);
}

static inline ledger_op ledger_begin(void)
{
    MODEL_CHECK(records.entries < LEDGER_ENTRIES);
    const uint32_t entry = ++records.entries;
    records.payloads[entry] = MODEL_NEW(uint32_t);
    *records.payloads[entry] = entry;
    records.follows[entry] = records.effective;
    return (ledger_op){entry, records.payloads[entry]};
}

static inline void ledger_record(uint64_t history)
{
    MODEL_CHECK(records.sighting_count < LEDGER_SIGHTINGS);
    records.sightings[records.sighting_count++] = history;
    /* What one call has seen has taken effect, for every call that begins later. */
    records.effective |= ledger_set(history);
}

/* `follows` is `records.effective` as it was when the call began. */
static inline void ledger_observe(const ledger *state, uint32_t follows)
{
    const bool is_stale = (follows & ~ledger_set(state->history)) != 0;
    MODEL_CHECK(!is_stale);
    MODEL_CHECK((state->newest ? *state->newest : 0) == (state->history & LEDGER_ENTRIES));
    ledger_record(state->history);
}

/* For a call that returned WF_OK. */
static inline void ledger_end(const ledger_op *op, const ledger *result)
{
    ledger_observe(result, records.follows[op->entry]);
    ledger_record(result->history << LEDGER_BITS | op->entry);
    records.succeeded |= 1U << op->entry;
}

static inline void ledger_audit(uint64_t final)
{
    MODEL_CHECK(ledger_set(final) == records.succeeded);
    const bool saw_part_of_a_batch = (records.viewed & records.inner) != 0;
    MODEL_CHECK(!saw_part_of_a_batch);
    for (uint32_t i = 0; i < records.sighting_count; i++) {
        uint64_t prefix = final;
        while (prefix > records.sightings[i])
            prefix >>= LEDGER_BITS;
        MODEL_CHECK(prefix == records.sightings[i]);
    }
    for (uint32_t entry = 1; entry <= records.entries; entry++)
        MODEL_DELETE(uint32_t, records.payloads[entry]);
}

#endif
