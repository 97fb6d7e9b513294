/* Internal: the steps that the three shortcuts share, from finding the spare to giving it back.
 * Those of the usual path are always inlined, so that a run stays in registers. */
#ifndef WFI_OBJECT_SHORTCUT_STEPS_H
#define WFI_OBJECT_SHORTCUT_STEPS_H

#include "upkeep.h"

#define WFI_ANY_SPARE UINT32_MAX

typedef struct wfi_shortcut {
    wfi_core *core; /* or each atomic access would make the compiler look it up again */
    wfi_copy *spare;
    const wfi_copy *current;
    uint32_t known; /* WFI_ANY_SPARE, or the spare's name in code that is for one copy alone */
    uint64_t head;
    uint64_t next;     /* the head that it is to commit */
    uint64_t position; /* how far the spare has come */
    uint64_t end;      /* and history */
} wfi_shortcut;

/* Where the spare is known, these words need no looking up. Rare paths do not bother. */
static inline WFI_INLINE wfi_half_word *wfi_spare_lock(const wfi_shortcut *run)
{
    return run->known != WFI_ANY_SPARE ? &run->core->locks[run->known] : run->spare->lock;
}

static inline WFI_INLINE wfi_word *wfi_spare_position(const wfi_shortcut *run)
{
    return run->known != WFI_ANY_SPARE ? &run->core->positions[run->known] : run->spare->position;
}

static inline WFI_INLINE const wfi_word *wfi_current_position(const wfi_shortcut *run)
{
    return run->known != WFI_ANY_SPARE ? &run->core->positions[1 - run->known]
                                       : run->current->position;
}

/* Gives the spare back uncommitted. */
static inline void wfi_shortcut_leave(wfi_shortcut run)
{
    wfi_put(run.spare->position, run.position);
    wfi_copy_unlock(run.spare->lock, WFI_FREE);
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

static inline WFI_INLINE bool wfi_shortcut_aim_home(wf_object *object, wfi_shortcut *run,
                                                    uint32_t spare, uint64_t flags)
{
    return wfi_shortcut_aim(run, &object->pair[1 - spare], 1 - spare, &object->pair[spare], spare,
                            flags);
}

static inline WFI_INLINE bool wfi_shortcut_aim_away(wf_object *object, wfi_shortcut *run,
                                                    uint64_t flags)
{
    if ((run->head & WFI_FLAGS) != flags)
        return false;
    /* Acquire: pairs with wfi_shortcut_remember. */
    wfi_copy *const one = wfi_load(&object->recent[0], WFI_ACQUIRE);
    wfi_copy *const other = wfi_load(&object->recent[1], WFI_ACQUIRE);
    /* Both, so that the processor can fetch them while it still waits for the head. */
    WFI_PREFETCH_TO_WRITE(one->lock);
    WFI_PREFETCH_TO_WRITE(other->lock);
    if (wfi_shortcut_aim(run, one, one->name, other, other->name, flags) ||
        wfi_shortcut_aim(run, other, other->name, one, one->name, flags))
        return true;
    wfi_shortcut_remember(object, run->head);
    return false;
}

static inline WFI_INLINE void wfi_shortcut_look(const wf_object *object, wfi_shortcut *run)
{
    run->core = object->core;
    run->known = WFI_ANY_SPARE;
    run->position = run->end = 0; /* C++ may not copy what has no value */
    WFI_PREFETCH_TO_WRITE(run->core);
    run->head = wfi_load(&run->core->head, WFI_SEQ_CST);
}

/* Finds the spare, if the last commit was of the kind that `flags` says. Two copies alternate, so
 * a branch finds them sooner than looking up their names would. */
static inline WFI_INLINE bool wfi_shortcut_find(wf_object *object, wfi_shortcut *run,
                                                uint64_t flags)
{
    wfi_shortcut_look(object, run);
    return wfi_shortcut_aim_home(object, run, 1, flags) ||
           WFI_LIKELY(wfi_shortcut_aim_home(object, run, 0, flags)) ||
           wfi_shortcut_aim_away(object, run, flags);
}

/* Takes it, if no one has announced, and history is not being journaled unless the caller
 * `journals`. The caller checks the head again after reading the last commit, which also vouches
 * for `end`. */
static inline WFI_INLINE bool wfi_shortcut_take(wf_object *object, wfi_shortcut *run, bool journals)
{
    wfi_core *const core = run->core;
    if (WFI_UNLIKELY(!wfi_copy_lock(object, wfi_spare_lock(run), WFI_FREE)))
        return false;
    /* Only with the spare ours can this head not come back. */
    const bool was_fresh = wfi_shortcut_is_fresh(run);
    run->end = wfi_get(wfi_current_position(run));
    const uint64_t announced = wfi_load(&core->announced, WFI_SEQ_CST);
    if (WFI_UNLIKELY(!was_fresh) || WFI_UNLIKELY(announced != wfi_get(&core->served)) ||
        WFI_UNLIKELY(!journals && run->end < wfi_hint(&core->journal_until)) ||
        WFI_UNLIKELY(wfi_is_marked(object, run->spare))) {
        wfi_copy_unlock(run->spare->lock, WFI_FREE);
        return false;
    }
    run->position = wfi_get(wfi_spare_position(run));
    return true;
}

/* Commits the spare, which has `words` of entries beyond history, and keeps it. False if it was
 * overtaken. */
static inline WFI_INLINE bool wfi_shortcut_propose(wf_object *object, const wfi_shortcut *run,
                                                   size_t words)
{
    wfi_put(wfi_spare_position(run), run->end + words);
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
    wfi_copy_unlock(wfi_spare_lock(&run), WFI_FREE);
    wfi_after_commit(object, run.next, mode);
}

#endif
