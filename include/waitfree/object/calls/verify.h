/* Internal: comparing the current copy with one that has replayed its way to the same point. */
#ifndef WFI_OBJECT_CALLS_VERIFY_H
#define WFI_OBJECT_CALLS_VERIFY_H

#include "../policy/copy_time.h"

/* Writers who are running have the spare for much of the time. */
#define WFI_VERIFY_TRIES 64U

typedef bool wfi_same_state(const void *a, const void *b, void *context);

/* False: no copy could be brought up to date. */
static inline bool wfi_try_to_verify(wf_object *object, wfi_same_state *same, void *context,
                                     bool *alike)
{
    const wfi_pass pass = wfi_pool_pass(object, false);
    if (pass.result != WFI_FOUND)
        return false;
    wfi_draft draft;
    wfi_draft_begin(&draft, object, pass.copy, true);
    const bool is_ready =
        wfi_catch_up(&draft, NULL) == WFI_DONE && wfi_hold_base(&draft) == WFI_DONE;
    if (is_ready)
        *alike = same(draft.hold.copy->state, draft.copy->state, context);
    wfi_draft_end(&draft);
    return is_ready;
}

/* What wf_object_verify compares by. */
typedef struct wfi_comparison {
    const wf_type *type;
    bool (*same_state)(const void *, const void *);
} wfi_comparison;

static inline bool wfi_compare_states(const void *a, const void *b, void *context)
{
    const wfi_comparison *const by = (const wfi_comparison *)context;
    if (by->same_state)
        return by->same_state(a, b);
    const size_t size = wfi_state_extent(by->type, a);
    return size == wfi_state_extent(by->type, b) && memcmp(a, b, size) == 0;
}

WFI_LINKED wf_status wfi_verify(wf_object *object, wfi_same_state *same, void *context,
                                bool *alike);

#ifdef WFI_DEFINE_LINKED
WFI_LINKED wf_status wfi_verify(wf_object *object, wfi_same_state *same, void *context, bool *alike)
{
    const bool was_counted = wfi_enter(object, true);
    uint32_t tries = 0;
    for (; tries != WFI_VERIFY_TRIES && !wfi_try_to_verify(object, same, context, alike); tries++)
        wfi_spin(WFI_SPIN);
    wfi_leave(object, was_counted);
    return tries != WFI_VERIFY_TRIES ? WF_OK : WF_BUSY;
}
#endif

#endif
