/* Internal: wfi_attempt for the commonest case, with all that cannot happen left out: one small
 * operation follows another, on the spare, and no one has announced. It takes two locked
 * instructions, as a mutex does. It is always inlined, so that a type known at compile time folds
 * its sizes and callbacks into the caller. The other two shortcuts share its first and last steps.
 */
#ifndef WFI_OBJECT_SHORTCUT_H
#define WFI_OBJECT_SHORTCUT_H

#include "upkeep.h"

typedef struct wfi_shortcut {
    wfi_core *core; /* or each atomic access would make the compiler look it up again */
    wfi_copy *spare;
    const wfi_copy *current;
    uint64_t head;
    uint64_t next;     /* the head that it is to commit */
    uint64_t position; /* how far the spare has come */
    uint64_t end;      /* and history */
} wfi_shortcut;

/* Gives the spare back uncommitted. */
static inline void wfi_shortcut_leave(wfi_shortcut run)
{
    wfi_put(run.spare->position, run.position);
    wfi_copy_unlock(run.spare, WFI_FREE);
}

/* Gives it back with a state that is of no use. */
static inline void wfi_shortcut_spoil(wfi_shortcut run)
{
    run.position |= WFI_SPOILT;
    wfi_shortcut_leave(run);
}

static inline WFI_INLINE bool wfi_shortcut_is_fresh(const wfi_shortcut *run)
{
    return wfi_load(&run->core->head, WFI_SEQ_CST) == run->head;
}

static WFI_OUT_OF_LINE void wfi_shortcut_remember(wf_object *object, uint64_t head)
{
    wfi_store(&object->recent[0], wfi_current(object, head), WFI_RELEASE);
    wfi_store(&object->recent[1], wfi_spare(object, head), WFI_RELEASE);
}

/* Whether the head is that of these two copies, whose names are given for the compiler's sake. */
static inline WFI_INLINE bool wfi_shortcut_aim(wfi_shortcut *run, wfi_copy *current,
                                               uint32_t current_name, wfi_copy *spare,
                                               uint32_t spare_name, uint64_t flags)
{
    if (!wfi_head_says(run->head, current_name, spare_name, flags))
        return false;
    run->current = current;
    run->spare = spare;
    run->next = run->head + wfi_head_step(current_name, spare_name);
    return true;
}

/* Two copies alternate, so a branch finds them sooner than looking up their names would. */
static inline WFI_INLINE bool wfi_shortcut_find(wf_object *object, wfi_shortcut *run,
                                                uint64_t flags)
{
    wfi_copy *const pair = object->pair;
    if (wfi_shortcut_aim(run, pair, 0, pair + 1, 1, flags) ||
        WFI_LIKELY(wfi_shortcut_aim(run, pair + 1, 1, pair, 0, flags)))
        return true;
    if ((run->head & WFI_FLAGS) != flags)
        return false;
    /* Acquire: pairs with wfi_shortcut_remember. */
    wfi_copy *const one = wfi_load(&object->recent[0], WFI_ACQUIRE);
    wfi_copy *const other = wfi_load(&object->recent[1], WFI_ACQUIRE);
    /* Before the head has come, and so before it is known which is the spare. */
    WFI_PREFETCH_TO_WRITE(one->lock);
    WFI_PREFETCH_TO_WRITE(other->lock);
    if (wfi_shortcut_aim(run, one, one->name, other, other->name, flags) ||
        wfi_shortcut_aim(run, other, other->name, one, one->name, flags))
        return true;
    wfi_shortcut_remember(object, run->head);
    return false;
}

/* Takes the spare, if the last commit was of the kind that `flags` says, no one has announced, and
 * history is not being journaled unless the caller `journals`. The caller checks the head again
 * after reading that commit, which also vouches for `end`. */
static inline WFI_INLINE bool wfi_shortcut_take(wf_object *object, uint64_t flags, bool journals,
                                                wfi_shortcut *run)
{
    wfi_core *const core = run->core = object->core;
    WFI_PREFETCH_TO_WRITE(core);
    run->head = wfi_load(&core->head, WFI_SEQ_CST);
    if (WFI_UNLIKELY(!wfi_shortcut_find(object, run, flags)) ||
        WFI_UNLIKELY(!wfi_copy_lock(object, run->spare, WFI_FREE)))
        return false;
    /* Only with the spare ours can this head not come back. */
    const bool was_fresh = wfi_shortcut_is_fresh(run);
    run->end = wfi_get(run->current->position);
    const uint64_t announced = wfi_load(&core->announced, WFI_SEQ_CST);
    if (WFI_UNLIKELY(!was_fresh) || WFI_UNLIKELY(announced != wfi_get(&core->served)) ||
        WFI_UNLIKELY(!journals && run->end < wfi_hint(&core->journal_until)) ||
        WFI_UNLIKELY(wfi_is_marked(object, run->spare))) {
        wfi_copy_unlock(run->spare, WFI_FREE);
        return false;
    }
    run->position = wfi_get(run->spare->position);
    return true;
}

/* Commits the spare, which has `words` of entries beyond history, and keeps it. False if it was
 * overtaken. */
static inline WFI_INLINE bool wfi_shortcut_propose(wf_object *object, const wfi_shortcut *run,
                                                   size_t words)
{
    wfi_put(run->spare->position, run->end + words);
    return wfi_head_replace(object, run->head, run->next);
}

/* The same for entries that were not decided, so that losing spoils the spare. */
static inline WFI_INLINE bool wfi_shortcut_publish(wf_object *object, wfi_shortcut *run,
                                                   size_t words)
{
    if (WFI_LIKELY(wfi_shortcut_propose(object, run, words)))
        return true;
    wfi_shortcut_spoil(*run);
    return false;
}

static inline WFI_INLINE void wfi_shortcut_end(wf_object *object, wfi_shortcut run, wf_mode mode)
{
    wfi_copy_unlock(run.spare, WFI_FREE);
    wfi_after_commit(object, run.next, mode);
}

/* In these two, a `type` with no state is only an outline: see wfi_shortcut_sized. */
static inline WFI_INLINE bool wfi_type_apply(const wf_object *object, const wf_type *type,
                                             void *state, const void *op, void *result)
{
    return type->state_size != 0 ? type->apply(state, op, result)
                                 : object->type.apply(state, op, result);
}

static inline WFI_INLINE size_t wfi_type_result_size(const wf_object *object, const wf_type *type)
{
    return type->state_size != 0 ? type->result_size : object->type.result_size;
}

/* Takes the spare and brings it up to date; its state is then `run->spare->state`. False if this is
 * not the commonest case. `type` equals or outlines the object's. */
static inline WFI_INLINE bool wfi_shortcut_begin(wf_object *object, const wf_type *type,
                                                 wfi_shortcut *run)
{
    /* The flag implies the first test, which is for a compiler that knows the type. */
    if (WFI_UNLIKELY((WFI_IS_CONSTANT(wfi_may_be_lone(type)) && !wfi_may_be_lone(type)) ||
                     !wfi_shortcut_take(object, WFI_LONE, false, run)))
        return false;
    WFI_ALIGNAS(16) unsigned char op[WFI_LOCAL_BYTES];
    WFI_ALIGNAS(16) unsigned char result[WFI_LOCAL_BYTES];
    const wfi_entry entry = wfi_entry_of_type(type);
    wfi_body_get(type, entry, run->current->lone, op, result);
    if (WFI_UNLIKELY(!wfi_shortcut_is_fresh(run) ||
                     run->position + wfi_entry_words(type, entry) != run->end)) {
        wfi_copy_unlock(run->spare, WFI_FREE);
        return false;
    }
    run->position = run->end;
    if (WFI_LIKELY(type->replay ? type->replay(run->spare->state, op, result)
                                : wfi_type_apply(object, type, run->spare->state, op, result)))
        return true;
    wfi_shortcut_spoil(*run);
    return false;
}

/* After `apply` has run `op` on the spare and given `result`. False if it was overtaken, and so has
 * had no effect. */
static inline WFI_INLINE bool wfi_shortcut_commit(wf_object *object, const wf_type *type,
                                                  wfi_shortcut run, const void *op,
                                                  const void *result, wf_mode mode)
{
    const wfi_entry entry = wfi_entry_of_type(type);
    wfi_body_put(type, entry, run.spare->lone, op, result);
    if (WFI_UNLIKELY(!wfi_shortcut_publish(object, &run, wfi_entry_words(type, entry))))
        return false;
    wfi_shortcut_end(object, run, mode);
    return true;
}

/* WF_BUSY: nothing was done, and the call should go the general way. */
static inline WFI_INLINE wf_status wfi_shortcut_apply(wf_object *object, const wf_type *type,
                                                      const void *op, void *result, wf_mode mode)
{
    wfi_shortcut run;
    if (WFI_UNLIKELY(!wfi_shortcut_begin(object, type, &run)))
        return WF_BUSY;
    WFI_ALIGNAS(16) unsigned char aligned_op[WFI_LOCAL_BYTES];
    WFI_ALIGNAS(16) unsigned char output[WFI_LOCAL_BYTES];
    /* Only if need be, since a copy would wait for the stores that made the operation. */
    if ((type->op_size == 0 && !op) || (uintptr_t)op % WFI_MAX_ALIGN != 0) {
        WFI_ASSUME((op != NULL) | (type->op_size == 0));
        if (op)
            wfi_move_bytes(aligned_op, op, type->op_size);
        op = aligned_op;
    }
    if (WFI_UNLIKELY(!wfi_type_apply(object, type, run.spare->state, op, output))) {
        if (object->guard) /* it may have thrown halfway */
            run.position |= WFI_SPOILT;
        wfi_shortcut_leave(run);
        return WF_NO_MEMORY;
    }
    if (WFI_UNLIKELY(!wfi_shortcut_commit(object, type, run, op, output, mode)))
        return WF_BUSY;
    if (result)
        wfi_move_bytes(result, output, wfi_type_result_size(object, type));
    return WF_OK;
}

/* For a type known only at run time, whose operations have the constant size `op_size`. The outline
 * leaves the rest to be looked up where it is used, which is quicker than keeping it at hand. */
static inline WFI_INLINE wf_status wfi_shortcut_sized(wf_object *object, size_t op_size,
                                                      const void *op, void *result, wf_mode mode)
{
    const wf_type outline = {0, 0, op_size, 0, object->type.apply, NULL, NULL, NULL, 0};
    return wfi_shortcut_apply(object, &outline, op, result, mode);
}

/* Operations of one or two words get code of their own, which saves a fifth of the instructions. */
static WFI_OUT_OF_LINE wf_status wfi_shortcut_one_word(wf_object *object, const void *op,
                                                       void *result, wf_mode mode)
{
    return wfi_shortcut_sized(object, WFI_WORD, op, result, mode);
}

static WFI_OUT_OF_LINE wf_status wfi_shortcut_two_words(wf_object *object, const void *op,
                                                        void *result, wf_mode mode)
{
    return wfi_shortcut_sized(object, 2 * WFI_WORD, op, result, mode);
}

static WFI_OUT_OF_LINE wf_status wfi_shortcut_any_size(wf_object *object, const void *op,
                                                       void *result, wf_mode mode)
{
    return wfi_shortcut_apply(object, &object->type, op, result, mode);
}

static inline WFI_INLINE wf_status wfi_shortcut_generic(wf_object *object, const void *op,
                                                        void *result, wf_mode mode)
{
    WFI_HIDE(op); /* as in wfi_move_bytes */
    if (!object->type.replay && object->type.op_size == WFI_WORD)
        return wfi_shortcut_one_word(object, op, result, mode);
    if (!object->type.replay && object->type.op_size == 2 * WFI_WORD)
        return wfi_shortcut_two_words(object, op, result, mode);
    return wfi_shortcut_any_size(object, op, result, mode);
}

#endif
