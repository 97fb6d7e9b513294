/* Internal: a sequential queue, and the functions that change it. docs/format.md describes the
 * bytes.
 *
 * A message is its length in 32 bits and then its bytes, and either may wrap round the end of the
 * ring. An empty ring starts again at its beginning, so that a short queue stays in the cache and
 * has a short extent. Files keep these bytes: a change needs a new version in the schema. */
#ifndef WFI_CONTAINERS_QUEUE_RING_H
#define WFI_CONTAINERS_QUEUE_RING_H

#include "../../bytes.h"
#include "../container.h"

/* "wfqueu", and the version. */
#define WFI_QUEUE_SCHEMA UINT64_C(0x7766717565750001)

#define WFI_QUEUE_LENGTH 4U
#define WFI_QUEUE_PREFETCH_BYTES 512U

/* Their places in a file's list. */
enum {
    WFI_QUEUE_PUSH,
    WFI_QUEUE_POP,
    WFI_QUEUE_PEEK,
    WFI_QUEUE_TAKE,
    WFI_QUEUE_CLOSE,
    WFI_QUEUE_FUNCTIONS
};

/* The ring follows. */
typedef struct wfi_queue_state {
    uint64_t schema;
    uint64_t capacity;
    uint32_t request_limit;
    uint32_t is_closed;
    uint64_t first; /* where the oldest message starts */
    uint64_t used;  /* bytes of the ring */
    uint64_t count;
    uint64_t spare[10];
} wfi_queue_state;

/* How a push or a pop went, or would go. The numbers travel between processes. */
enum { WFI_QUEUE_DONE = 0, WFI_QUEUE_WAIT = 1, WFI_QUEUE_CLOSED = 2 };

typedef struct wfi_queue_result {
    uint16_t outcome;
    uint16_t must_wait; /* whether the same call again would have to */
    uint32_t size;      /* of the oldest message, for a pop */
} wfi_queue_result;

WFI_STATIC_ASSERT(sizeof(wfi_queue_state) == 128 && sizeof(wfi_queue_result) == 8,
                  "the layout of a queue is stored in files");

static inline uint64_t wfi_ring_size(const wfi_queue_state *state)
{
    return state->capacity + WFI_QUEUE_LENGTH;
}

/* `offset` is less than twice the ring's size. */
static inline size_t wfi_ring_wrap(const wfi_queue_state *state, uint64_t offset)
{
    return (size_t)(offset < wfi_ring_size(state) ? offset : offset - wfi_ring_size(state));
}

/* Copies the bytes that lie `skip` after the start of the oldest message. */
static inline WFI_INLINE void wfi_ring_read(const wfi_queue_state *state, uint64_t skip, void *to,
                                            size_t size)
{
    const unsigned char *const ring = (const unsigned char *)(state + 1);
    const size_t at = wfi_ring_wrap(state, state->first + skip);
    const size_t before_end = (size_t)wfi_ring_size(state) - at;
    if (WFI_LIKELY(size <= before_end)) {
        memcpy(to, ring + at, size);
    } else {
        memcpy(to, ring + at, before_end);
        memcpy((unsigned char *)to + before_end, ring, size - before_end);
    }
}

static inline WFI_INLINE void wfi_ring_append(wfi_queue_state *state, const void *from, size_t size)
{
    unsigned char *const ring = (unsigned char *)(state + 1);
    const size_t at = wfi_ring_wrap(state, state->first + state->used);
    const size_t before_end = (size_t)wfi_ring_size(state) - at;
    if (WFI_LIKELY(size <= before_end)) {
        memcpy(ring + at, from, size);
    } else {
        memcpy(ring + at, from, before_end);
        memcpy(ring, (const unsigned char *)from + before_end, size - before_end);
    }
    state->used += size;
}

/* A consumer's core has read the lines that the next pushes will write. To take each back only when
 * it is written would hold up every commit for as long as that takes. */
static inline void wfi_ring_prefetch(wfi_queue_state *state)
{
    const uint64_t at = state->used + WFI_QUEUE_PREFETCH_BYTES;
    unsigned char *const ring = (unsigned char *)(state + 1);
    if (at + WFI_CACHE_LINE < wfi_ring_size(state)) {
        WFI_PREFETCH_TO_WRITE(ring + wfi_ring_wrap(state, state->first + at));
        WFI_PREFETCH_TO_WRITE(ring + wfi_ring_wrap(state, state->first + at + WFI_CACHE_LINE));
    }
}

static inline uint16_t wfi_queue_push_outcome(const wfi_queue_state *state, size_t size)
{
    if (state->is_closed)
        return WFI_QUEUE_CLOSED;
    return state->used + size <= state->capacity ? WFI_QUEUE_DONE : WFI_QUEUE_WAIT;
}

static inline uint16_t wfi_queue_pop_outcome(const wfi_queue_state *state)
{
    if (state->count != 0)
        return WFI_QUEUE_DONE;
    return state->is_closed ? WFI_QUEUE_CLOSED : WFI_QUEUE_WAIT;
}

static inline wfi_queue_result wfi_queue_peek(const wfi_queue_state *state)
{
    wfi_queue_result result = {wfi_queue_pop_outcome(state), state->count <= 1, 0};
    if (state->count != 0)
        wfi_ring_read(state, 0, &result.size, sizeof result.size);
    return result;
}

/* Moves the oldest message to `to` if there is one that fits, and gives the bytes moved. */
static inline size_t wfi_queue_take(wfi_queue_state *state, wfi_queue_result oldest, void *to,
                                    size_t room)
{
    if (oldest.outcome != WFI_QUEUE_DONE || oldest.size > room)
        return 0;
    const uint64_t span = (uint64_t)oldest.size + WFI_QUEUE_LENGTH;
    wfi_ring_read(state, WFI_QUEUE_LENGTH, to, oldest.size);
    state->first = --state->count != 0 ? wfi_ring_wrap(state, state->first + span) : 0;
    state->used -= span;
    return oldest.size;
}

static inline bool wfi_queue_answer(wf_request *request, wfi_queue_result result, size_t more)
{
    memcpy(request->result, &result, sizeof result);
    request->result_size = sizeof result + more;
    return true;
}

/* The operation is the message. */
static inline bool wfi_queue_run_push(void *state, wf_request *request)
{
    wfi_queue_state *const queue = (wfi_queue_state *)state;
    const uint32_t size = (uint32_t)request->op_size;
    wfi_queue_result result = {wfi_queue_push_outcome(queue, size), 0, 0};
    if (result.outcome == WFI_QUEUE_DONE) {
        wfi_ring_append(queue, &size, sizeof size);
        wfi_ring_append(queue, request->op, size);
        queue->count++;
        wfi_ring_prefetch(queue);
    }
    result.must_wait = wfi_queue_push_outcome(queue, size) == WFI_QUEUE_WAIT;
    return wfi_queue_answer(request, result, 0);
}

/* A peek and a take, with their results one after the other. */
static inline bool wfi_queue_run_pop(void *state, wf_request *request)
{
    wfi_queue_state *const queue = (wfi_queue_state *)state;
    const wfi_queue_result oldest = wfi_queue_peek(queue);
    return wfi_queue_answer(request, oldest,
                            wfi_queue_take(queue, oldest,
                                           (unsigned char *)request->result + sizeof oldest,
                                           request->result_room - sizeof oldest));
}

static inline bool wfi_queue_run_peek(void *state, wf_request *request)
{
    return wfi_queue_answer(request, wfi_queue_peek((const wfi_queue_state *)state), 0);
}

/* The result is the message. */
static inline bool wfi_queue_run_take(void *state, wf_request *request)
{
    wfi_queue_state *const queue = (wfi_queue_state *)state;
    request->result_size =
        wfi_queue_take(queue, wfi_queue_peek(queue), request->result, request->result_room);
    return true;
}

static inline bool wfi_queue_run_close(void *state, wf_request *request)
{
    (void)request;
    ((wfi_queue_state *)state)->is_closed = 1;
    return true;
}

static inline size_t wfi_queue_extent(const void *state)
{
    const wfi_queue_state *const queue = (const wfi_queue_state *)state;
    return sizeof *queue + (size_t)wfi_min(queue->first + queue->used, wfi_ring_size(queue));
}

static inline const char *wfi_queue_settle(wfi_shape *shape)
{
    if (shape->capacity < WFI_QUEUE_LENGTH)
        return "the capacity is less than 4 bytes";
    return shape->request_limit > shape->capacity ? "the request limit is more than the capacity"
                                                  : NULL;
}

static inline uint64_t wfi_queue_empty_size(const wfi_shape *shape)
{
    (void)shape;
    return sizeof(wfi_queue_state);
}

static inline uint64_t wfi_queue_state_size(const wfi_shape *shape)
{
    return sizeof(wfi_queue_state) + shape->capacity + WFI_QUEUE_LENGTH;
}

static inline bool wfi_queue_init(void *state, const wfi_shape *shape)
{
    wfi_queue_state *const queue = (wfi_queue_state *)state;
    memset(queue, 0, sizeof *queue);
    queue->schema = WFI_QUEUE_SCHEMA;
    queue->capacity = shape->capacity;
    queue->request_limit = (uint32_t)shape->request_limit;
    return true;
}

static inline bool wfi_queue_agrees(const void *state, size_t size)
{
    const wfi_queue_state *const queue = (const wfi_queue_state *)state;
    return size > sizeof *queue && queue->schema == WFI_QUEUE_SCHEMA &&
           wfi_ring_size(queue) == size - sizeof *queue &&
           queue->request_limit <= queue->capacity && queue->first < wfi_ring_size(queue) &&
           queue->used <= wfi_ring_size(queue);
}

static inline wfi_shape wfi_queue_stored_shape(const void *header)
{
    const wfi_queue_state *const queue = (const wfi_queue_state *)header;
    return wfi_shape_of(queue->capacity, queue->request_limit);
}

static inline bool wfi_queue_absorb(void *const *states, const wfi_shape *shape,
                                    const void *old_state)
{
    wfi_queue_state *const queue = (wfi_queue_state *)states[0];
    const wfi_queue_state *const old = (const wfi_queue_state *)old_state;
    if (old->capacity > shape->capacity || old->request_limit > shape->request_limit)
        return false;
    wfi_ring_read(old, 0, queue + 1, (size_t)old->used);
    queue->is_closed = old->is_closed;
    queue->used = old->used;
    queue->count = old->count;
    return true;
}

static inline wfi_container wfi_queue_container(void)
{
    const wfi_container container = {WFI_QUEUE_SCHEMA,
                                     "the file does not hold a queue",
                                     {wfi_queue_run_push, wfi_queue_run_pop, wfi_queue_run_peek,
                                      wfi_queue_run_take, wfi_queue_run_close},
                                     WFI_QUEUE_FUNCTIONS,
                                     wfi_queue_extent,
                                     sizeof(wfi_queue_result),
                                     0,
                                     0,
                                     wfi_queue_settle,
                                     wfi_queue_state_size,
                                     wfi_queue_empty_size,
                                     wfi_queue_init,
                                     wfi_queue_agrees,
                                     offsetof(wfi_queue_state, is_closed),
                                     wfi_queue_stored_shape,
                                     wfi_queue_absorb,
                                     NULL};
    return container;
}

#endif
