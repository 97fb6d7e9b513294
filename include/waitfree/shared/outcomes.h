/* Internal: the outcomes that tell an opener what to do next. */
#ifndef WFI_SHARED_OUTCOMES_H
#define WFI_SHARED_OUTCOMES_H

#include "../base/outcome.h"

/* These values of an outcome's `error` are no errno, and the caller never sees them. */
enum {
    WFI_START_AGAIN = -1,       /* at once, a few times */
    WFI_WAIT_FOR_REPLACER = -2, /* start again after a nap */
    WFI_WAIT_FOR_CLOSING = -3,  /* the same */
    WFI_MAY_DISCARD = -4        /* the file is damaged, or may be torn */
};

static inline wfi_outcome wfi_busy(const char *cause, int next_step)
{
    const wfi_outcome outcome = {WF_BUSY, cause, next_step};
    return outcome;
}

static inline wfi_outcome wfi_damage(const char *cause)
{
    const wfi_outcome outcome = {WF_INVALID, cause, WFI_MAY_DISCARD};
    return outcome;
}

static inline wfi_outcome wfi_file_is_damaged(void)
{
    return wfi_damage("the file is damaged");
}

static inline wfi_outcome wfi_too_long_to_map(void)
{
    return wfi_outcome_of(WF_NO_MEMORY, "the file's length, holes included, is too large for this "
                                        "process; fewer `callers` make it shorter");
}

static inline wfi_outcome wfi_was_replaced(void)
{
    return wfi_busy("another program keeps replacing the file", WFI_START_AGAIN);
}

#endif
