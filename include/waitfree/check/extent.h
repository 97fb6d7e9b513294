/* Internal: the check that `extent` covers all that matters. One state is left alone. Its twin
 * loses whatever lies beyond its extent before every step, as a new copy would. */
#ifndef WFI_CHECK_EXTENT_H
#define WFI_CHECK_EXTENT_H

#include "steps.h"

/* Without `same_state`, a byte that still holds `fill` is taken to be unused: the extent may grow
 * over bytes that no one has written yet, such as the end of a block in a wf_heap. */
static inline bool wfi_check_survived(wfi_checker *checker, int fill)
{
    const unsigned char *const whole = checker->subjects[WFI_ORIGINAL].state;
    const unsigned char *const cut = checker->subjects[WFI_TWIN].state;
    const size_t extent = wfi_state_extent(checker->type, whole);
    if (checker->check->same_state)
        return checker->check->same_state(whole, cut);
    if (wfi_state_extent(checker->type, cut) != extent)
        return false;
    for (size_t at = 0; at < extent; at++) {
        if (cut[at] != whole[at] && cut[at] != fill) {
            checker->report.offset = at;
            return false;
        }
    }
    return true;
}

static inline bool wfi_check_cutting(wfi_checker *checker, int fill)
{
    const char *const cause = "extent is too short: a byte beyond it mattered";
    const wf_type *const type = checker->type;
    unsigned char *const cut = checker->subjects[WFI_TWIN].state;
    if (!wfi_check_restart(checker, WFI_ORIGINAL) || !wfi_check_restart(checker, WFI_TWIN))
        return false;
    for (size_t i = 0;; i++) {
        const size_t extent = wfi_state_extent(type, cut);
        memset(cut + extent, fill, type->state_size - extent);
        if (wfi_state_extent(type, cut) != extent || !wfi_check_survived(checker, fill))
            return wfi_check_fail(checker, WF_INVALID, cause);
        if (i == checker->script.length)
            return true;
        if (!wfi_check_follow(checker, WFI_ORIGINAL, i, wfi_check_blame(checker, i, WFI_OTHER_RUN)))
            return false;
        /* The step has succeeded before, so any failure now is the cut's doing. */
        if (!wfi_check_follow(checker, WFI_TWIN, i, cause))
            return wfi_check_fail(checker, WF_INVALID, cause);
    }
}

/* Zeros come before dirt, since a lost index is less likely to crash with them. */
static inline bool wfi_check_extent(wfi_checker *checker)
{
    return wfi_check_cutting(checker, 0) && wfi_check_cutting(checker, WFI_CHECK_DIRT);
}

#endif
