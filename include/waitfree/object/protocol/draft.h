/* Internal: a draft is a copy that one thread has taken, to bring up to date and perhaps to commit.
 */
#ifndef WFI_OBJECT_PROTOCOL_DRAFT_H
#define WFI_OBJECT_PROTOCOL_DRAFT_H

#include "../store/pool.h"
#include "view.h"

/* What a function leaves in `request->status` when it fails after changing the state. */
#define WFI_SPOILED WF_RESULT_LOST

typedef struct wfi_draft {
    wf_object *object;
    wfi_copy *copy;
    uint64_t base;         /* the head that it is to follow */
    wfi_hold hold;         /* on the current copy, unless ours is the spare */
    uint64_t position;     /* history up to here is in the state */
    uint64_t ahead;        /* and then so many words of our record's entries */
    uint64_t journal_span; /* how much history to journal, if we go round the spare */
    uint64_t most_words;   /* that it may replay, and that it may serve */
    wfi_journal_writer writer;
    bool may_allocate;
    bool is_spoiled;
    bool is_committed;
} wfi_draft;

/* The caller has taken `copy`, whose state is clean and at `position`. */
static inline WFI_INLINE wfi_draft wfi_draft_at(wf_object *object, wfi_copy *copy, uint64_t base,
                                                uint64_t position)
{
    const wfi_draft draft = {object, copy,       base,      wfi_no_hold(), position, 0,
                             0,      UINT64_MAX, {NULL, 0}, false,         false,    false};
    return draft;
}

/* The same for a copy in any condition. */
static inline void wfi_draft_begin(wfi_draft *draft, wf_object *object, wfi_copy *copy,
                                   bool may_allocate)
{
    const uint64_t position = wfi_get(copy->position);
    *draft = wfi_draft_at(object, copy, 0, wfi_unmarked(position));
    draft->ahead = position & WFI_POSITION_AHEAD ? copy->header->ahead : 0;
    draft->is_spoiled = (position & WFI_POSITION_SPOILED) != 0;
    draft->may_allocate = may_allocate;
}

static inline void wfi_draft_release_hold(wfi_draft *draft)
{
    if (WFI_LIKELY(!draft->hold.copy))
        return;
    wfi_hold_release(draft->hold);
    wfi_pool_count_return(draft->object);
    draft->hold = wfi_no_hold();
}

/* Gives the copy back, as the current one or to the pool. */
static inline void wfi_draft_end(wfi_draft *draft)
{
    wfi_copy *const copy = draft->copy;
    wfi_draft_release_hold(draft);
    if (WFI_LIKELY(draft->is_committed)) {
        wfi_copy_unlock(copy->lock, WFI_FREE);
        return;
    }
    copy->header->ahead = draft->ahead;
    wfi_put(copy->position, draft->position | (draft->ahead != 0 ? WFI_POSITION_AHEAD : 0) |
                                (draft->is_spoiled ? WFI_POSITION_SPOILED : 0));
    wfi_copy_return(draft->object, copy, WFI_FREE);
}

static inline WFI_INLINE bool wfi_draft_is_fresh(const wfi_draft *draft)
{
    return wfi_head(draft->object) == draft->base;
}

/* Holds the current copy of the base. */
static inline wfi_step wfi_draft_hold(wfi_draft *draft)
{
    const wfi_step step = draft->hold.copy
                              ? WFI_DONE
                              : wfi_hold_attempt(draft->object, draft->may_allocate, &draft->hold);
    if (step != WFI_DONE)
        return step;
    return draft->hold.copy->name == wfi_head_current(draft->base) ? WFI_DONE : WFI_OVERTAKEN;
}

/* Where to run `entry`. */
static inline WFI_INLINE wfi_buffers wfi_draft_buffers(const wfi_draft *draft, wfi_entry entry,
                                                       wfi_local *local)
{
    wfi_buffers buffers = wfi_buffers_in(local);
    if (WFI_LIKELY(wfi_entry_is_small(entry)))
        return buffers;
    const size_t size = wfi_entry_scratch(entry);
    const size_t room = wfi_copy_scratch_room(draft->copy);
    if (size > room &&
        !(draft->may_allocate &&
          wfi_copy_grow_scratch(draft->object, draft->copy, wfi_max(size, room + room / 2)))) {
        buffers.op = NULL;
        return buffers;
    }
    buffers.op = draft->copy->scratch;
    buffers.result = buffers.op + wfi_entry_result_offset(entry);
    return buffers;
}

/* A journal is a saving, so the draft goes on without one if there is no memory for it. */
static inline void wfi_draft_open_journal(wfi_draft *draft, uint64_t position)
{
    wfi_journal *journal = NULL;
    if (wfi_is_journaled(draft->object->core, position)) {
        journal = wfi_copy_journal(draft->copy);
        if (!journal && draft->may_allocate)
            journal = wfi_copy_add_journal(draft->object, draft->copy);
    }
    draft->writer = wfi_journal_open(journal);
}

static inline WFI_INLINE void wfi_draft_journal(wfi_draft *draft, uint64_t position,
                                                wfi_entry entry, wfi_buffers buffers)
{
    if (draft->writer.journal)
        draft->writer.written =
            wfi_journal_write(draft->object, draft->writer, position, entry, buffers);
}

/* What a function is given. Only the library's own look beyond the request. */
typedef struct wfi_running {
    wf_request request;
    const wf_object *object;
} wfi_running;

/* Runs an entry for its result, whose size it gives. */
static inline WFI_INLINE wfi_run wfi_entry_run(const wf_object *object, void *state,
                                               wfi_entry entry, wfi_buffers buffers,
                                               size_t *result_size, void *catcher)
{
    if (entry.function == 0) {
        *result_size = entry.room;
        if (object->catching_apply)
            return object->catching_apply(state, buffers.op, buffers.result, result_size, catcher);
        return object->type.apply(state, buffers.op, buffers.result) ? WFI_RAN : WFI_RUN_FAILED;
    }
    wfi_running running;
    wf_request *const request = &running.request;
    running.object = object;
    request->function = wfi_function_named(object, entry.function);
    request->op = buffers.op;
    request->op_size = entry.op_size;
    request->result = buffers.result;
    request->result_room = entry.room;
    request->result_size = 0;
    request->status = WF_OK;
    if (WFI_UNLIKELY(!request->function(state, request)))
        return request->status == WFI_SPOILED ? WFI_RUN_SPOILED : WFI_RUN_FAILED;
    *result_size = request->result_size;
    return WFI_RAN;
}

/* Runs a new entry, which takes the draft ahead of history. False if it failed. */
static inline WFI_INLINE bool wfi_draft_run(wfi_draft *draft, wfi_entry entry, wfi_buffers buffers,
                                            size_t *result_size, void *catcher)
{
    const wf_object *const object = draft->object;
    if (wfi_entry_has_result(&object->type, entry))
        wfi_blank_padding(buffers.result, entry.room);
    const wfi_run run =
        wfi_entry_run(object, draft->copy->state, entry, buffers, result_size, catcher);
    if (WFI_UNLIKELY(run != WFI_RAN)) {
        draft->is_spoiled = run == WFI_RUN_SPOILED;
        return false;
    }
    wfi_draft_journal(draft, draft->position + draft->ahead, entry, buffers);
    return true;
}

/* Adds that entry to a record's `entries`, or if they are NULL makes it the copy's `last_op`. */
static inline WFI_INLINE void wfi_draft_keep(wfi_draft *draft, wfi_entry entry, wfi_buffers buffers,
                                             wfi_word *entries)
{
    const wf_type *const type = &draft->object->type;
    wfi_word *body = draft->copy->last_op;
    if (entries) {
        wfi_header_put(entries + draft->ahead, entry);
        body = entries + draft->ahead + WFI_ENTRY_HEADER;
    }
    const size_t op_words = wfi_entry_op_words(entry);
    const size_t words = wfi_entry_words(type, entry);
    wfi_put_words(body, buffers.op, op_words);
    if (WFI_UNLIKELY(words != WFI_ENTRY_HEADER + op_words))
        wfi_put_words(body + op_words, buffers.result, wfi_words_for(entry.room));
    draft->ahead += words;
}

#endif
