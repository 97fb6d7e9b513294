/* Internal: an entry is one request in the form that seats, records and journals all keep it in.
 * It is all that a copy needs to repeat what another did.
 *
 *   [ room | op_size ] [ function, or 0 ] [ op ... ] [ result ..., only for `replay` ]
 *
 * The operation and the result are each padded with zeros to whole words. To run, they are copied
 * to *scratch*: plain memory, in which both are aligned. An answer says how one call went:
 *
 *   [ its words | requests done ]   and for each of those   [ result_size ] [ result ... ]
 *
 * Functions that take the type are always inlined, so that a type known at compile time folds its
 * sizes into the caller. */
#ifndef WFI_OBJECT_ENTRY_H
#define WFI_OBJECT_ENTRY_H

#include "layout.h"

#define WFI_ENTRY_HEADER ((size_t)2) /* words */

/* Entries run on the stack if they need no more than this. */
#ifndef WFI_LOCAL_BYTES
#define WFI_LOCAL_BYTES ((size_t)256)
#endif

/* What a function leaves in `request->status` when it fails after changing the state. */
#define WFI_SPOILED WF_RESULT_LOST

typedef struct wfi_entry {
    size_t op_size;
    size_t room;
    uint64_t function;
} wfi_entry;

/* What a guard is given: it also learns whether it runs on its caller's own thread. */
typedef struct wfi_running {
    wf_request request;
    void *catcher;
} wfi_running;

/* What one call needs, in the seat and in a record. */
typedef struct wfi_sizes {
    size_t count;
    size_t entry_words;
    size_t answer_words;
} wfi_sizes;

static inline WFI_INLINE size_t wfi_padded(size_t bytes)
{
    return wfi_round_up(bytes, WFI_MAX_ALIGN);
}

static inline WFI_INLINE wfi_entry wfi_entry_of_type(const wf_type *type)
{
    const wfi_entry entry = {type->op_size, type->result_size, 0};
    return entry;
}

static inline WFI_INLINE uint64_t wfi_entry_first_word(wfi_entry entry)
{
    return (uint64_t)entry.room << 32 | entry.op_size;
}

static inline WFI_INLINE wfi_entry wfi_entry_from(uint64_t first, uint64_t second)
{
    const wfi_entry entry = {(uint32_t)first, (size_t)(first >> 32), second};
    return entry;
}

/* Where the result is in scratch. */
static inline WFI_INLINE size_t wfi_entry_result_offset(wfi_entry entry)
{
    return wfi_padded(entry.op_size);
}

static inline WFI_INLINE bool wfi_entry_has_result(const wf_type *type, wfi_entry entry)
{
    return entry.function == 0 && type->replay;
}

static inline WFI_INLINE size_t wfi_entry_op_words(wfi_entry entry)
{
    return wfi_words_for(entry.op_size);
}

static inline WFI_INLINE size_t wfi_entry_words(const wf_type *type, wfi_entry entry)
{
    const size_t result = wfi_entry_has_result(type, entry) ? wfi_words_for(entry.room) : 0;
    return WFI_ENTRY_HEADER + wfi_entry_op_words(entry) + result;
}

/* Callbacks always get a buffer for the result. */
static inline WFI_INLINE size_t wfi_entry_scratch(wfi_entry entry)
{
    return wfi_entry_result_offset(entry) + wfi_padded(entry.room + 1);
}

/* Whether its scratch fits on the stack. The first test is only quicker. */
static inline WFI_INLINE bool wfi_entry_is_small(wfi_entry entry)
{
    return WFI_LIKELY((entry.op_size | entry.room) < WFI_LOCAL_BYTES / 2) ||
           wfi_entry_scratch(entry) <= WFI_LOCAL_BYTES;
}

static inline WFI_INLINE void wfi_blank_padding(unsigned char *bytes, size_t size)
{
    if (size % WFI_WORD != 0)
        memset(bytes + size - size % WFI_WORD, 0, WFI_WORD);
}

static inline WFI_INLINE void wfi_entry_load_op(unsigned char *scratch, wfi_entry entry,
                                                const void *op)
{
    wfi_blank_padding(scratch, entry.op_size);
    wfi_move_bytes(scratch, op, entry.op_size);
}

static inline WFI_INLINE wfi_entry wfi_header_get(const wfi_word *from)
{
    const uint64_t first = wfi_get(&from[0]);
    return wfi_entry_from(first, wfi_get(&from[1]));
}

static inline WFI_INLINE void wfi_header_put(wfi_word *to, wfi_entry entry)
{
    wfi_put(&to[0], wfi_entry_first_word(entry));
    wfi_put(&to[1], entry.function);
}

/* An entry's body is what follows its header. */
static inline WFI_INLINE void wfi_body_get(const wf_type *type, wfi_entry entry,
                                           const wfi_word *from, unsigned char *op,
                                           unsigned char *result)
{
    wfi_get_words(op, from, wfi_entry_op_words(entry));
    if (wfi_entry_has_result(type, entry))
        wfi_get_words(result, from + wfi_entry_op_words(entry), wfi_words_for(entry.room));
}

static inline WFI_INLINE void wfi_body_put(const wf_type *type, wfi_entry entry, wfi_word *to,
                                           const void *op, const void *result)
{
    wfi_put_bytes(to, op, entry.op_size);
    if (wfi_entry_has_result(type, entry))
        wfi_put_bytes(to + wfi_entry_op_words(entry), result, entry.room);
}

/* Whether the type's operations are small enough for a copy's `lone` words, which hold one
 * entry's body. */
static inline WFI_INLINE bool wfi_may_be_lone(const wf_type *type)
{
    return type->apply && wfi_entry_scratch(wfi_entry_of_type(type)) <= WFI_LOCAL_BYTES;
}

static inline WFI_INLINE size_t wfi_lone_words(const wf_type *type)
{
    return wfi_entry_words(type, wfi_entry_of_type(type)) - WFI_ENTRY_HEADER;
}

/* A function's address, or in a file its place in the list, from 1. 0: it is not in the list,
 * or stands for `apply`. */
static inline uint64_t wfi_function_name(const wf_object *object, wf_function *function)
{
    if (function == object->guard)
        return 0;
    if (!object->sharing)
        return (uintptr_t)function;
    size_t place = object->sharing->function_count;
    while (place != 0 && object->sharing->functions[place - 1] != function)
        place--;
    return place;
}

static inline wf_function *wfi_function_at(uint64_t address)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was made from this pointer. */
    return (wf_function *)(uintptr_t)address;
}

static inline wf_function *wfi_function_named(const wf_object *object, uint64_t name)
{
    return object->sharing ? object->sharing->functions[name - 1] : wfi_function_at(name);
}

static inline WFI_INLINE wfi_entry wfi_entry_of(const wf_object *object, const wf_request *request)
{
    if (!request->function)
        return wfi_entry_of_type(&object->type);
    const wfi_entry entry = {request->op_size, request->result_room,
                             wfi_function_name(object, request->function)};
    return entry;
}

/* Fills in `request` for the function. Gives WF_OK, WF_NO_MEMORY or WFI_SPOILED. */
static inline WFI_INLINE wf_status wfi_function_run(wf_function *function, void *state,
                                                    wfi_entry entry, const void *op, void *result,
                                                    wf_request *request)
{
    request->function = function;
    request->op = op;
    request->op_size = entry.op_size;
    request->result = result;
    request->result_room = entry.room;
    /* A size of 0 and WF_OK in one store, since stores are what limits a batch. */
    const size_t out = offsetof(wf_request, result_size);
    memset((unsigned char *)request + out, 0, sizeof *request - out);
    if (WFI_LIKELY(function(state, request)))
        return WF_OK;
    return request->status == WFI_SPOILED ? WFI_SPOILED : WF_NO_MEMORY;
}

/* The same, for the entry in `scratch`. */
static inline WFI_INLINE wf_status wfi_entry_run(const wf_object *object, void *state,
                                                 wfi_entry entry, unsigned char *scratch,
                                                 size_t *result_size, void *catcher)
{
    unsigned char *const result = scratch + wfi_entry_result_offset(entry);
    *result_size = entry.room;
    if (entry.function == 0 && !object->guard)
        return object->type.apply(state, scratch, result) ? WF_OK : WF_NO_MEMORY;
    wf_function *const function =
        entry.function != 0 ? wfi_function_named(object, entry.function) : object->guard;
    wfi_running running;
    running.catcher = catcher;
    const wf_status status =
        wfi_function_run(function, state, entry, scratch, result, &running.request);
    *result_size = running.request.result_size;
    return status;
}

static inline WFI_INLINE bool wfi_entry_replay(const wf_object *object, void *state,
                                               wfi_entry entry, unsigned char *scratch)
{
    size_t unused = 0;
    if (wfi_entry_has_result(&object->type, entry))
        return object->type.replay(state, scratch, scratch + wfi_entry_result_offset(entry));
    return wfi_entry_run(object, state, entry, scratch, &unused, NULL) == WF_OK;
}

static inline WFI_INLINE wfi_sizes wfi_sizes_of_nothing(void)
{
    const wfi_sizes sizes = {0, 0, 1};
    return sizes;
}

static inline WFI_INLINE void wfi_sizes_add(wfi_sizes *sizes, const wf_type *type, wfi_entry entry)
{
    sizes->count++;
    sizes->entry_words += wfi_entry_words(type, entry);
    sizes->answer_words += 1 + wfi_words_for(entry.room);
}

/* Those of a call of wf_apply. */
static inline wfi_sizes wfi_sizes_of_type(const wf_type *type)
{
    wfi_sizes sizes = wfi_sizes_of_nothing();
    wfi_sizes_add(&sizes, type, wfi_entry_of_type(type));
    return sizes;
}

/* The limits on a call keep each of its sizes below 2^24. */
static inline uint64_t wfi_sizes_pack(wfi_sizes sizes)
{
    return (uint64_t)sizes.count << 48 | (uint64_t)sizes.entry_words << 24 | sizes.answer_words;
}

static inline wfi_sizes wfi_sizes_unpack(uint64_t word)
{
    const wfi_sizes sizes = {(size_t)(word >> 48), (size_t)(word >> 24) % WFI_SIZE_LIMIT,
                             (size_t)word % WFI_SIZE_LIMIT};
    return sizes;
}

static inline uint64_t wfi_answer_first_word(size_t words, size_t done)
{
    return (uint64_t)words << 32 | done;
}

static inline size_t wfi_answer_words(uint64_t first)
{
    return (size_t)(first >> 32);
}

/* Adds a result to an answer, and returns the words that it took. */
static inline WFI_INLINE size_t wfi_answer_put(wfi_word *to, const unsigned char *result,
                                               size_t size, size_t room)
{
    const size_t kept = (size_t)wfi_min(size, room);
    wfi_put(to, size);
    return 1 + wfi_put_bytes(to + 1, result, kept);
}

/* Hands an answer that no one is changing to the requests. Returns how many took effect. */
static inline WFI_INLINE size_t wfi_answer_unpack(const wf_type *type, const wfi_word *answer,
                                                  wf_request *requests, size_t count)
{
    const size_t done = (uint32_t)wfi_get(answer++);
    WFI_ASSUME(done <= count);
    (void)count;
    for (size_t i = 0; i != done; i++) {
        wf_request *const request = &requests[i];
        const size_t size = (size_t)wfi_get(answer++);
        request->result_size = size;
        request->status = WF_OK;
        const size_t kept =
            (size_t)wfi_min(size, request->function ? request->result_room : type->result_size);
        if (request->result)
            wfi_get_bytes(request->result, answer, kept);
        answer += wfi_words_for(kept);
    }
    return done;
}

#endif
