#include "linearize.h"

#include <stdatomic.h>

#include "../support/expect.h"
#include "../support/random.h"

typedef enum call_kind { IGNORED, PENDING, UPDATE, READ } call_kind;

/* Calls are numbered as they begin, so the numbers are also the clock. */
typedef struct call_record {
    call_kind kind;
    size_t horizon; /* the first call that began after this one ended */
    uint64_t digest;
    size_t count; /* of operations */
    bool has_result[LIN_LONGEST_BATCH];
} call_record;

struct lin_history {
    wf_type type;
    lin_digest *digest;
    void *initial;
    size_t capacity;
    atomic_size_t begun;
    call_record *calls;
    unsigned char *ops;
    unsigned char *results;
};

static const wf_allocator standard_allocator;

static void *clone_state(const wf_type *type, const void *state)
{
    void *const clone = wfi_state_clone(type, &standard_allocator, state);
    require(clone != NULL, "the checker can copy a state");
    return clone;
}

static unsigned char *op_of(const lin_history *history, size_t call, size_t index)
{
    const size_t stride = wfi_round_up(history->type.op_size, WFI_MAX_ALIGN);
    return history->ops + (call * LIN_LONGEST_BATCH + index) * stride;
}

static unsigned char *result_of(const lin_history *history, size_t call, size_t index)
{
    return history->results + (call * LIN_LONGEST_BATCH + index) * history->type.result_size;
}

uint64_t lin_hash(const void *bytes, size_t size)
{
    uint64_t hash = size;
    for (size_t done = 0; done < size; done += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const unsigned char *)bytes + done,
               size - done < sizeof word ? size - done : sizeof word);
        hash = scramble(hash + 1) ^ word;
    }
    return scramble(hash);
}

static uint64_t digest_of(const lin_history *history, const void *state)
{
    return history->digest ? history->digest(state) : lin_hash(state, history->type.state_size);
}

lin_history *lin_create(const wf_type *type, const void *initial, lin_digest *digest,
                        size_t capacity)
{
    lin_history *const history = zeroed(1, sizeof *history);
    history->type = *type;
    history->digest = digest;
    history->initial = clone_state(type, initial);
    history->capacity = capacity;
    atomic_init(&history->begun, 0);
    history->calls = zeroed(capacity, sizeof(call_record));
    history->ops = zeroed(capacity * LIN_LONGEST_BATCH, type->op_size + WFI_MAX_ALIGN);
    history->results = zeroed(capacity * LIN_LONGEST_BATCH, type->result_size + 1);
    return history;
}

void lin_destroy(lin_history *history)
{
    wfi_state_delete(&history->type, &standard_allocator, history->initial);
    free(history->calls);
    free(history->ops);
    free(history->results);
    free(history);
}

size_t lin_begin_read(lin_history *history)
{
    const size_t call = atomic_fetch_add(&history->begun, 1);
    require(call < history->capacity, "the history has room for every call");
    history->calls[call].horizon = SIZE_MAX;
    return call;
}

size_t lin_begin_batch(lin_history *history, const void *ops, size_t count)
{
    const size_t size = history->type.op_size;
    const size_t call = lin_begin_read(history);
    require(count <= LIN_LONGEST_BATCH, "the history has room for the batch");
    for (size_t i = 0; i < count && size != 0; i++)
        memcpy(op_of(history, call, i), (const unsigned char *)ops + i * size, size);
    history->calls[call].count = count;
    history->calls[call].kind = PENDING;
    return call;
}

size_t lin_begin_update(lin_history *history, const void *op)
{
    return lin_begin_batch(history, op, 1);
}

static void end_call(lin_history *history, size_t call, call_kind kind)
{
    /* A write, so that this call happens before those that the checker will order after it. */
    history->calls[call].horizon = atomic_fetch_add(&history->begun, 0);
    history->calls[call].kind = kind;
}

void lin_end_batch(lin_history *history, size_t call, size_t done, const void *const *results)
{
    call_record *const record = &history->calls[call];
    require(done <= record->count, "a batch does no more than it was given");
    end_call(history, call, done != 0 ? UPDATE : IGNORED);
    record->count = done;
    for (size_t i = 0; i < done; i++) {
        record->has_result[i] = results[i] != NULL;
        if (results[i])
            memcpy(result_of(history, call, i), results[i], history->type.result_size);
    }
}

void lin_end_update(lin_history *history, size_t call, wf_status status, const void *result)
{
    if (status != WF_RESULT_LOST)
        lin_end_batch(history, call, status == WF_OK, &result);
}

void lin_end_read(lin_history *history, size_t call, const void *state)
{
    end_call(history, call, READ);
    history->calls[call].digest = digest_of(history, state);
}

/* A prefix of a linearization, and how far we have got in trying to extend it. */
typedef struct prefix {
    void *state;
    uint64_t members; /* a hash of the set of calls in it */
    size_t last;      /* the call that it ends with */
    size_t owed;      /* finished calls that are not in it */
    size_t first;     /* no earlier call is left to place */
    size_t next;      /* the next call to try */
    size_t limit;     /* calls from here on began after the end of one that is left to place */
} prefix;

/* The hashes of the prefixes met so far. A collision could only reject a good history. */
typedef struct memo {
    uint64_t *keys;
    size_t room;
    size_t count;
} memo;

typedef struct search {
    const lin_history *history;
    size_t calls;
    bool *placed;
    void *output;
    memo met;
} search;

static uint64_t *memo_place(const memo *met, uint64_t key)
{
    size_t index = (size_t)(key >> 1) % met->room;
    while (met->keys[index] != 0 && met->keys[index] != key)
        index = (index + 1) % met->room;
    return &met->keys[index];
}

/* False if it was there already. */
static bool memo_add(memo *met, uint64_t hash)
{
    if (2 * met->count >= met->room) {
        const size_t room = wfi_max(4 * met->room, 64);
        const memo larger = {zeroed(room, sizeof(uint64_t)), room, met->count};
        for (size_t i = 0; i < met->room; i++) {
            if (met->keys[i] != 0)
                *memo_place(&larger, met->keys[i]) = met->keys[i];
        }
        free(met->keys);
        *met = larger;
    }
    uint64_t *const place = memo_place(met, hash | 1);
    if (*place != 0)
        return false;
    *place = hash | 1;
    met->count++;
    return true;
}

/* Runs the call on `state`. False if it would not have seen what it did. */
static bool explains(const search *run, size_t call, void *state)
{
    const lin_history *const history = run->history;
    const call_record *const record = &history->calls[call];
    if (record->kind == READ)
        return digest_of(history, state) == record->digest;
    for (size_t i = 0; i < record->count; i++) {
        require(history->type.apply(state, op_of(history, call, i), run->output),
                "the specification never fails");
        if (record->has_result[i] &&
            memcmp(run->output, result_of(history, call, i), history->type.result_size) != 0)
            return false;
    }
    return true;
}

/* Finds the next way to make `from` one call longer that has not been met before. */
static bool extend(search *run, prefix *from, prefix *to)
{
    const lin_history *const history = run->history;
    while (from->next < from->limit) {
        const size_t call = from->next++;
        if (run->placed[call]) {
            from->first += from->first == call;
            continue;
        }
        if (history->calls[call].horizon < from->limit)
            from->limit = history->calls[call].horizon;
        void *const state = clone_state(&history->type, from->state);
        const uint64_t members = from->members ^ scramble(call + 1);
        if (explains(run, call, state) &&
            memo_add(&run->met, scramble(members) + digest_of(history, state))) {
            const size_t owed = from->owed - (history->calls[call].kind != PENDING);
            *to = (prefix){state, members, call, owed, from->first, from->first, run->calls};
            return true;
        }
        wfi_state_delete(&history->type, &standard_allocator, state);
    }
    return false;
}

bool lin_is_linearizable(const lin_history *history)
{
    const size_t calls = atomic_load(&history->begun);
    search run = {history,
                  calls,
                  zeroed(calls + 1, sizeof(bool)),
                  zeroed(1, history->type.result_size + 1),
                  {NULL, 0, 0}};
    prefix *const path = zeroed(calls + 2, sizeof(prefix));
    path[0] = (prefix){.state = history->initial, .limit = calls};
    for (size_t call = 0; call < calls; call++) {
        run.placed[call] = history->calls[call].kind == IGNORED;
        path[0].owed += !run.placed[call] && history->calls[call].kind != PENDING;
    }
    size_t depth = 0;
    while (path[depth].owed != 0) {
        if (extend(&run, &path[depth], &path[depth + 1])) {
            run.placed[path[++depth].last] = true;
            continue;
        }
        if (depth == 0)
            break;
        run.placed[path[depth].last] = false;
        wfi_state_delete(&history->type, &standard_allocator, path[depth--].state);
    }
    const bool found = path[depth].owed == 0;
    for (; depth != 0; depth--)
        wfi_state_delete(&history->type, &standard_allocator, path[depth].state);
    free(path);
    free(run.placed);
    free(run.output);
    free(run.met.keys);
    return found;
}

static void print_bytes(FILE *to, const char *label, const unsigned char *bytes, size_t size)
{
    (void)fputs(label, to);
    for (size_t i = 0; i < size; i++)
        (void)fprintf(to, i % 4 == 0 ? " %02x" : "%02x", bytes[i]);
}

void lin_print(const lin_history *history, FILE *to)
{
    static const char *const kinds[] = {"no effect", "pending", "update", "read"};
    for (size_t call = 0; call < atomic_load(&history->begun); call++) {
        const call_record *const record = &history->calls[call];
        (void)fprintf(to, "  call %zu: %s", call, kinds[record->kind]);
        if (record->kind == READ)
            (void)fprintf(to, ", digest %llx", (unsigned long long)record->digest);
        for (size_t i = 0; i < record->count; i++) {
            print_bytes(to, ", op", op_of(history, call, i), history->type.op_size);
            if (record->has_result[i])
                print_bytes(to, ", result", result_of(history, call, i), history->type.result_size);
        }
        if (record->horizon != SIZE_MAX)
            (void)fprintf(to, ", ended before call %zu", record->horizon);
        (void)fputc('\n', to);
    }
}
