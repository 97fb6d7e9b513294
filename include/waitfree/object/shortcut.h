/* Internal: wfi_attempt for the commonest case, with all that cannot happen left out: one small
 * operation follows another, on the spare, and no one has announced. It takes two locked
 * instructions, as a mutex does. It is always inlined, so that a type known at compile time folds
 * its sizes and callbacks into the caller. */
#ifndef WFI_OBJECT_SHORTCUT_H
#define WFI_OBJECT_SHORTCUT_H

#include "upkeep.h"

typedef struct wfi_shortcut {
    wfi_copy *spare;
    uint64_t head;
    uint64_t position;
    size_t words; /* of an entry */
} wfi_shortcut;

/* Gives the spare back unchanged since wfi_shortcut_begin, after an `apply` that failed. */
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

/* Takes the spare and brings it up to date; its state is then `run->spare->state`. False if this is
 * not the commonest case. `type` equals the object's. */
static inline WFI_INLINE bool wfi_shortcut_begin(wf_object *object, const wf_type *type,
                                                 wfi_shortcut *run)
{
    const uint64_t head = wfi_head(object);
    /* The flag implies the first test, which is for a compiler that knows the type. */
    if (WFI_UNLIKELY((WFI_IS_CONSTANT(wfi_may_be_lone(type)) && !wfi_may_be_lone(type)) ||
                     (head & WFI_FLAGS) != WFI_LONE))
        return false;
    wfi_copy *const spare = wfi_copy_named(object, wfi_head_spare(head));
    const wfi_copy *const current = wfi_current(object, head);
    if (WFI_UNLIKELY(wfi_is_journaled(object, wfi_hint(current->position)) ||
                     !wfi_copy_lock(object, spare, WFI_FREE)))
        return false;
    WFI_ALIGNAS(16) unsigned char op[WFI_LOCAL_BYTES];
    WFI_ALIGNAS(16) unsigned char result[WFI_LOCAL_BYTES];
    /* Only with the spare ours can this head not come back, so it is checked on both sides. */
    const bool was_fresh = wfi_head(object) == head;
    const uint64_t position = wfi_get(current->position);
    const size_t words = wfi_entry_words(type, wfi_entry_of_type(type));
    wfi_body_get(type, wfi_entry_of_type(type), current->lone, op, result);
    if (WFI_UNLIKELY(!was_fresh || wfi_head(object) != head ||
                     wfi_get(spare->position) + words != position ||
                     !wfi_all_served(object, wfi_announced(object)) ||
                     wfi_is_marked(object, spare))) {
        wfi_copy_unlock(spare, WFI_FREE);
        return false;
    }
    run->spare = spare;
    run->head = head;
    run->position = position;
    run->words = words;
    if (WFI_LIKELY(type->replay ? type->replay(spare->state, op, result)
                                : type->apply(spare->state, op, result)))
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
    const uint64_t next = wfi_head_committed(run.head, wfi_head_spare(run.head), WFI_LONE);
    wfi_body_put(type, wfi_entry_of_type(type), run.spare->lone, op, result);
    wfi_put(run.spare->position, run.position + run.words);
    if (WFI_UNLIKELY(!wfi_head_replace(object, run.head, next))) {
        wfi_shortcut_spoil(run);
        return false;
    }
    wfi_copy_unlock(run.spare, WFI_FREE);
    wfi_after_commit(object, next, mode);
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
    /* A known `apply` is inlined, and the copy vanishes. */
    if (WFI_IS_CONSTANT(type->result_size) || !op || (uintptr_t)op % WFI_MAX_ALIGN != 0) {
        WFI_ASSUME((op != NULL) | (type->op_size == 0));
        if (op)
            wfi_move_bytes(aligned_op, op, type->op_size);
        op = aligned_op;
    }
    if (WFI_UNLIKELY(!type->apply(run.spare->state, op, output))) {
        if (object->guard) /* it may have thrown halfway */
            run.position |= WFI_SPOILT;
        wfi_shortcut_leave(run);
        return WF_NO_MEMORY;
    }
    if (WFI_UNLIKELY(!wfi_shortcut_commit(object, type, run, op, output, mode)))
        return WF_BUSY;
    if (result)
        wfi_move_bytes(result, output, type->result_size);
    return WF_OK;
}

/* For a type known only at run time, whose operations have the constant size `op_size`. */
static inline WFI_INLINE wf_status wfi_shortcut_sized(wf_object *object, size_t op_size,
                                                      const void *op, void *result, wf_mode mode)
{
    const wf_type type = {0,    0,    op_size, object->type.result_size, object->type.apply, NULL,
                          NULL, NULL, 0};
    WFI_HIDE(op); /* as in wfi_move_bytes */
    return wfi_shortcut_apply(object, &type, op, result, mode);
}

/* Operations of one or two words get code of their own, which saves a fifth of the instructions. */
static inline wf_status wfi_shortcut_generic(wf_object *object, const void *op, void *result,
                                             wf_mode mode)
{
    if (!object->type.replay && object->type.op_size == WFI_WORD)
        return wfi_shortcut_sized(object, WFI_WORD, op, result, mode);
    if (!object->type.replay && object->type.op_size == 2 * WFI_WORD)
        return wfi_shortcut_sized(object, 2 * WFI_WORD, op, result, mode);
    return wfi_shortcut_apply(object, &object->type, op, result, mode);
}

#endif
