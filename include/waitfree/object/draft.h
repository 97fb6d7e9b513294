/* Internal: a draft is a copy that one thread has taken, to bring up to date and perhaps to commit.
 */
#ifndef WFI_OBJECT_DRAFT_H
#define WFI_OBJECT_DRAFT_H

#include "pool.h"
#include "view.h"

typedef struct wfi_draft {
    wf_object *object;
    wfi_copy *copy;
    wf_mode mode;
    uint64_t base;     /* the head that it is to follow */
    wfi_hold hold;     /* on the current copy, unless ours is the spare */
    uint64_t position; /* history up to here is in the state */
    uint64_t ahead;    /* and then so many words of our record's entries */
    bool may_allocate;
    bool spoilt;
    bool rebuilt;
    bool committed;
    void *catcher; /* the owner's, while it runs its own call */
    wfi_pen pen;
    WFI_ALIGNAS(16) unsigned char local[WFI_LOCAL_BYTES];
} wfi_draft;

/* The caller has taken `copy`. */
static inline void wfi_draft_begin(wfi_draft *draft, wf_object *object, wfi_copy *copy,
                                   wf_mode mode)
{
    const uint64_t position = wfi_get(copy->position);
    draft->object = object;
    draft->copy = copy;
    draft->mode = mode;
    draft->may_allocate = mode != WF_TRY && !object->sharing;
    draft->base = 0;
    draft->hold = wfi_no_hold();
    draft->position = position % WFI_AHEAD;
    draft->ahead = position & WFI_AHEAD ? copy->books->ahead : 0;
    draft->spoilt = (position & WFI_SPOILT) != 0;
    draft->rebuilt = false;
    draft->committed = false;
    draft->catcher = NULL;
    draft->pen = wfi_pen_take(NULL);
}

static inline void wfi_draft_let_go(wfi_draft *draft)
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
    wfi_draft_let_go(draft);
    if (WFI_LIKELY(draft->committed)) {
        wfi_copy_unlock(copy->lock, WFI_FREE);
        return;
    }
    copy->books->ahead = draft->ahead;
    wfi_put(copy->position, draft->position | (draft->ahead != 0 ? WFI_AHEAD : 0) |
                                (draft->spoilt ? WFI_SPOILT : 0));
    wfi_copy_return(draft->object, copy, WFI_FREE);
}

static inline bool wfi_draft_is_fresh(const wfi_draft *draft)
{
    return wfi_head(draft->object) == draft->base;
}

/* Where to run `entry`; NULL if there is no memory for it. */
static inline WFI_INLINE unsigned char *wfi_draft_scratch(wfi_draft *draft, wfi_entry entry)
{
    if (WFI_LIKELY(wfi_entry_is_small(entry)))
        return draft->local;
    const size_t size = wfi_entry_scratch(entry);
    if (size <= draft->copy->scratch_size ||
        (draft->may_allocate && wfi_copy_grow_scratch(draft->object, draft->copy, size)))
        return draft->copy->scratch;
    return NULL;
}

/* A journal is a saving, so the draft goes on without one if there is no memory for it. */
static inline void wfi_draft_open_journal(wfi_draft *draft)
{
    wfi_journal *journal = wfi_copy_journal(draft->copy);
    if (!journal && draft->may_allocate)
        journal = wfi_copy_add_journal(draft->object, draft->copy);
    draft->pen = wfi_pen_take(journal);
}

static inline void wfi_draft_journal(wfi_draft *draft, uint64_t position, wfi_entry entry,
                                     const unsigned char *scratch)
{
    if (draft->pen.journal)
        wfi_pen_write(draft->object, &draft->pen, position, entry, scratch);
}

#endif
