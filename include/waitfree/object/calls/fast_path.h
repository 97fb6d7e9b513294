/* Internal: the fast path, which is wfi_attempt with all that cannot happen left out. It takes the
 * spare when no one has announced and nothing is journaled, replays the last commit, runs its own
 * call and commits: two locked instructions, as for a mutex.
 *
 * Its steps are always inlined, so that a type known at compile time folds its sizes and callbacks
 * into the caller. They return false, having had no effect, if the call must go the general way. */
#ifndef WFI_OBJECT_CALLS_FAST_PATH_H
#define WFI_OBJECT_CALLS_FAST_PATH_H

#include "../policy/upkeep.h"

typedef struct wfi_fast {
    wfi_core *core; /* or each atomic access would make the compiler look it up again */
    wfi_copy *spare;
    const wfi_copy *current;
    uint64_t head;
    uint64_t next; /* the head that it is to commit, but for its flags */
    uint64_t end;  /* of history */
} wfi_fast;

static inline WFI_INLINE void wfi_fast_aim(wf_object *object, wfi_fast *fast, uint32_t current,
                                           uint32_t spare, uint64_t flags)
{
    fast->current = wfi_copy_named(object, current);
    fast->spare = wfi_copy_named(object, spare);
    fast->next = fast->head + wfi_head_step(current, spare) - flags;
}

/* As a rule the first two copies alternate, and a branch finds them sooner than their names would.
 */
static inline WFI_INLINE bool wfi_fast_find_spare(wf_object *object, wfi_fast *fast,
                                                  uint64_t usual_flags)
{
    fast->core = object->core;
    WFI_PREFETCH_TO_WRITE(fast->core);
    const uint64_t head = fast->head = wfi_load(&fast->core->head, WFI_SEQ_CST);
    if (wfi_head_says(head, 0, 1, usual_flags))
        wfi_fast_aim(object, fast, 0, 1, usual_flags);
    else if (WFI_LIKELY(wfi_head_says(head, 1, 0, usual_flags)))
        wfi_fast_aim(object, fast, 1, 0, usual_flags);
    else if (object->standbys == 0 && !(head & (WFI_DECIDED | WFI_VETOED)))
        wfi_fast_aim(object, fast, wfi_head_current(head), wfi_head_spare(head), head & WFI_FLAGS);
    else
        return false;
    return true;
}

static inline WFI_INLINE bool wfi_fast_is_fresh(const wfi_fast *fast)
{
    return wfi_load(&fast->core->head, WFI_SEQ_CST) == fast->head;
}

/* The head is checked again after the last commit has been read, which also vouches for `end`. */
static inline WFI_INLINE bool wfi_fast_take(wf_object *object, wfi_fast *fast)
{
    if (WFI_UNLIKELY(!wfi_copy_lock(object, fast->spare->lock, WFI_FREE)))
        return false;
    /* Only with the spare ours can this head not come back. */
    const bool was_fresh = wfi_fast_is_fresh(fast);
    fast->end = wfi_get(fast->current->position);
    if (WFI_LIKELY(was_fresh) &&
        WFI_LIKELY(wfi_all_served(fast->core, wfi_announced(fast->core))) &&
        WFI_LIKELY(!wfi_is_journaled(fast->core, fast->end)) &&
        WFI_LIKELY(!wfi_is_held_in_a_slot(object, fast->spare)) &&
        WFI_LIKELY(!wfi_has_pins(fast->spare)))
        return true;
    wfi_copy_unlock(fast->spare->lock, WFI_FREE);
    return false;
}

/* Gives back, uncommitted, a spare that has caught up. */
static inline WFI_INLINE void wfi_fast_leave(const wfi_fast *fast, bool is_spoiled)
{
    wfi_put(fast->spare->position, fast->end | (is_spoiled ? WFI_POSITION_SPOILED : 0));
    wfi_copy_unlock(fast->spare->lock, WFI_FREE);
}

/* For a last commit that is in a record and served no seat, or one that the spare does not lack.
 * Unless the spare is then up to date, it gives it back. */
static inline WFI_INLINE bool wfi_fast_replay_record(wf_object *object, const wfi_fast *fast)
{
    wfi_record *const record = fast->head & WFI_IN_RECORD ? wfi_copy_record(fast->current) : NULL;
    const wfi_word *const words = record ? wfi_record_words(record) : NULL;
    const uint64_t entries = record ? wfi_get(&words[WFI_RECORD_ENTRIES]) : 0;
    const uint64_t length = record ? wfi_get(&words[WFI_RECORD_LENGTH]) : 0;
    const uint64_t position = wfi_get(fast->spare->position);
    if (WFI_UNLIKELY((record && wfi_get(&words[WFI_RECORD_CALLS]) != 0) ||
                     (position + length != fast->end && position != fast->end) ||
                     !wfi_fast_is_fresh(fast))) {
        wfi_copy_unlock(fast->spare->lock, WFI_FREE);
        return false;
    }
    if (position == fast->end)
        return true;

    wfi_draft draft = wfi_draft_at(object, fast->spare, fast->head, position);
    const wfi_source last = {NULL, words + entries, position, fast->end, false};
    wfi_replay(&draft, last, true);
    if (WFI_LIKELY(!draft.is_spoiled && draft.position == fast->end))
        return true;
    wfi_put(fast->spare->position, draft.position | (draft.is_spoiled ? WFI_POSITION_SPOILED : 0));
    wfi_copy_unlock(fast->spare->lock, WFI_FREE);
    return false;
}

WFI_LINKED bool wfi_fast_replay_slowly(wf_object *object, uint64_t head, uint64_t end);

#ifdef WFI_DEFINE_LINKED
/* The same, for a caller to whom it is the rarer case. */
WFI_LINKED bool wfi_fast_replay_slowly(wf_object *object, uint64_t head, uint64_t end)
{
    const wfi_fast fast = {
        object->core, wfi_spare(object, head), wfi_current(object, head), head, 0, end};
    return wfi_fast_replay_record(object, &fast);
}
#endif

/* `type` equals the object's. */
static inline WFI_INLINE wfi_last_op_sizes wfi_fast_sizes(const wf_object *object,
                                                          const wf_type *type)
{
    return WFI_IS_CONSTANT(type->op_size) ? wfi_last_op_sizes_of(type) : object->last_op_sizes;
}

static inline WFI_INLINE bool wfi_fast_replay_last_op(const wf_type *type, wfi_last_op_sizes sizes,
                                                      const wfi_fast *fast, wfi_buffers local)
{
    const wfi_word *const body = fast->current->last_op;
    wfi_get_words(local.op, body, sizes.op_words);
    if (WFI_UNLIKELY(sizes.result_words != 0))
        wfi_get_words(local.result, body + sizes.op_words, sizes.result_words);
    if (WFI_UNLIKELY(!wfi_fast_is_fresh(fast))) {
        wfi_copy_unlock(fast->spare->lock, WFI_FREE);
        return false;
    }
    void *const state = fast->spare->state;
    if (WFI_LIKELY(type->replay ? type->replay(state, local.op, local.result)
                                : type->apply(state, local.op, local.result)))
        return true;
    wfi_fast_leave(fast, true);
    return false;
}

/* Takes the spare and brings it up to date. `type` equals the object's, and `usual_flags` say which
 * kind of last commit to have the quickest code for. */
static inline WFI_INLINE bool wfi_fast_begin(wf_object *object, const wf_type *type, wfi_fast *fast,
                                             uint64_t usual_flags, wfi_buffers local)
{
    if (wfi_is_unsettled(object) || WFI_UNLIKELY(!wfi_fast_find_spare(object, fast, usual_flags)) ||
        WFI_UNLIKELY(!wfi_fast_take(object, fast)))
        return false;
    const wfi_last_op_sizes sizes = wfi_fast_sizes(object, type);
    if ((usual_flags == WFI_IN_LAST_OP ? WFI_LIKELY(fast->head & WFI_IN_LAST_OP)
                                       : (fast->head & WFI_IN_LAST_OP) != 0) &&
        WFI_LIKELY(wfi_get(fast->spare->position) + sizes.entry_words == fast->end))
        return wfi_fast_replay_last_op(type, sizes, fast, local);
    return usual_flags == WFI_IN_RECORD ? wfi_fast_replay_record(object, fast)
                                        : wfi_fast_replay_slowly(object, fast->head, fast->end);
}

/* Commits the spare, which has `words` of entries beyond history, and keeps it. They were not
 * decided, so losing spoils it. */
static inline WFI_INLINE bool wfi_fast_publish(wfi_fast *fast, size_t words, uint64_t flags)
{
    wfi_put(fast->spare->position, fast->end + words);
    fast->next += flags;
    if (WFI_LIKELY(wfi_head_replace(fast->core, fast->head, fast->next)))
        return true;
    wfi_fast_leave(fast, true);
    return false;
}

static inline WFI_INLINE void wfi_fast_end(wf_object *object, const wfi_fast *fast, wf_mode mode)
{
    wfi_copy_unlock(fast->spare->lock, WFI_FREE);
    wfi_after_commit(object, fast->core, fast->next, mode);
}

/* One operation that goes in `last_op`, with `local` for it and its result. If `catching` is given,
 * it runs in place of `apply`, and a result of another size is not the caller's. */
static inline WFI_INLINE wfi_step wfi_fast_apply(wf_object *object, const wf_type *type,
                                                 wfi_buffers local, const void *op, void *result,
                                                 wf_mode mode, wfi_catching_apply *catching,
                                                 void *catcher)
{
    wfi_fast fast;
    if (WFI_UNLIKELY(!wfi_fast_begin(object, type, &fast, WFI_IN_LAST_OP, local)))
        return WFI_OVERTAKEN;
    /* Only if need be, since a copy would wait for the stores that made the operation. */
    if ((type->op_size == 0 && !op) || (uintptr_t)op % WFI_MAX_ALIGN != 0) {
        WFI_ASSUME((op != NULL) | (type->op_size == 0));
        if (op)
            wfi_move_bytes(local.op, op, type->op_size);
        op = local.op;
    }
    size_t size = type->result_size;
    wfi_run run = WFI_RAN;
    if (catching)
        run = catching(fast.spare->state, op, local.result, &size, catcher);
    else if (WFI_UNLIKELY(!type->apply(fast.spare->state, op, local.result)))
        run = object->catching_apply ? WFI_RUN_SPOILED : WFI_RUN_FAILED; /* it may have thrown */
    if (WFI_UNLIKELY(run != WFI_RAN)) {
        wfi_fast_leave(&fast, run == WFI_RUN_SPOILED);
        return WFI_OUT_OF_MEMORY;
    }
    wfi_body_put(type, wfi_entry_of_type(type), fast.spare->last_op, op, local.result);
    if (WFI_UNLIKELY(
            !wfi_fast_publish(&fast, wfi_fast_sizes(object, type).entry_words, WFI_IN_LAST_OP)))
        return WFI_OVERTAKEN;
    wfi_fast_end(object, &fast, mode);
    if (result && (!catching || size == type->result_size))
        wfi_move_bytes(result, local.result, type->result_size);
    return WFI_DONE;
}

/* Whether both copies can run the call without allocating: the other will have to replay it. */
static inline WFI_INLINE bool wfi_fast_has_room(const wfi_fast *fast, const wfi_call *call,
                                                const wfi_record *record, size_t words)
{
    return WFI_LIKELY(record) && WFI_LIKELY(words <= record->room) &&
           (WFI_LIKELY(call->scratch_bytes == 0) ||
            (call->scratch_bytes <= wfi_copy_scratch_room(fast->spare) &&
             call->scratch_bytes <= wfi_copy_scratch_room(fast->current)));
}

/* A direct call of functions, into the record. The call says afterwards whether it is over. */
static inline WFI_INLINE void wfi_fast_submit(wf_object *object, wfi_call *call)
{
    wfi_fast fast;
    wfi_local local;
    if (WFI_UNLIKELY(
            !wfi_fast_begin(object, &object->type, &fast, WFI_IN_RECORD, wfi_buffers_in(&local))))
        return;
    wfi_record *const record = wfi_copy_record(fast.spare);
    const size_t entries_at = WFI_RECORD_AGENDA + wfi_own_result_words(call);
    if (WFI_UNLIKELY(
            !wfi_fast_has_room(&fast, call, record, entries_at + call->sizes.entry_words))) {
        wfi_fast_leave(&fast, false);
        return;
    }
    wfi_word *const words = wfi_record_words(record);
    wfi_draft draft = wfi_draft_at(object, fast.spare, fast.head, fast.end);
    wfi_own_results own = {words + WFI_RECORD_AGENDA, NULL, NULL};
    wfi_serve_own(&draft, call, words + entries_at, &own, &local, true);
    if (WFI_UNLIKELY(draft.is_spoiled || own.end == call->requests)) {
        wfi_fast_leave(&fast, draft.is_spoiled);
        call->is_over = true;
        return;
    }
    wfi_put(&words[WFI_RECORD_CALLS], 0);
    wfi_put(&words[WFI_RECORD_ENTRIES], entries_at);
    wfi_put(&words[WFI_RECORD_LENGTH], draft.ahead);
    if (WFI_UNLIKELY(!wfi_fast_publish(&fast, (size_t)draft.ahead, WFI_IN_RECORD)))
        return;
    wfi_deliver_own(call, &own);
    wfi_fast_end(object, &fast, call->mode);
}

#endif
