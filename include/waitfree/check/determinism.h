/* Internal: the checks that equal states, given the same steps, stay equal. */
#ifndef WFI_CHECK_DETERMINISM_H
#define WFI_CHECK_DETERMINISM_H

#include "steps.h"

/* Runs twins side by side, and records the results. The original ends in the final state. */
static inline bool wfi_check_twins(wfi_checker *checker)
{
    const char *cause = "init is not deterministic: it built two unequal states";
    if (!wfi_check_restart(checker, WFI_ORIGINAL) || !wfi_check_restart(checker, WFI_TWIN))
        return false;
    for (size_t i = 0;; i++) {
        if (!checker->type->copy &&
            !wfi_check_unshared(checker, WFI_ORIGINAL,
                                "copy is missing: the state points into itself or owns memory"))
            return false;
        if (!wfi_check_matches_twin(checker, WFI_ORIGINAL, cause))
            return false;
        if (i == checker->script.length)
            return true;
        if (!wfi_check_record(checker, i) ||
            !wfi_check_follow(checker, WFI_TWIN, i, wfi_check_blame(checker, i, WFI_OTHER_RESULT)))
            return false;
        cause = wfi_check_blame(checker, i, WFI_OTHER_STATE);
    }
}

/* What to say of a run that ended in another state, which no one step gave away. */
static inline const char *wfi_check_blame_all(const wfi_checker *checker, wfi_lapse lapse)
{
    const char *const cause = wfi_check_blame(checker, 0, lapse);
    for (size_t i = 1; i < checker->script.length; i++) {
        if (wfi_check_blame(checker, i, lapse) == cause)
            continue;
        if (lapse == WFI_READS_STACK)
            return "apply or a function reads uninitialised memory, such as a struct's padding";
        return lapse == WFI_READS_RESULT
                   ? "apply or a function reads its result before writing it"
                   : "apply or a function is not deterministic: a later run went another way";
    }
    return cause;
}

/* Runs the twin again from the start, alone. */
static inline bool wfi_check_rerun(wfi_checker *checker, wfi_lapse lapse)
{
    checker->fill = lapse == WFI_READS_RESULT ? WFI_CHECK_DIRT : 0;
    checker->stack_fill = lapse == WFI_READS_STACK ? WFI_CHECK_DIRT : 0;
    bool passed = wfi_check_restart(checker, WFI_TWIN);
    for (size_t i = 0; passed && i < checker->script.length; i++)
        passed = wfi_check_follow(checker, WFI_TWIN, i, wfi_check_blame(checker, i, lapse));
    if (passed && lapse == WFI_READS_STACK && !checker->check->same_state)
        wfi_check_wipe_dirt(checker, checker->subjects[WFI_TWIN].state,
                            checker->subjects[WFI_ORIGINAL].state,
                            wfi_check_span(checker, WFI_ORIGINAL));
    checker->fill = checker->stack_fill = 0;
    return passed &&
           wfi_check_matches_twin(checker, WFI_ORIGINAL, wfi_check_blame_all(checker, lapse));
}

static inline bool wfi_check_determinism(wfi_checker *checker)
{
    if (!wfi_check_twins(checker))
        return false;
    if (checker->check->disturb)
        checker->check->disturb();
    return wfi_check_rerun(checker, WFI_OTHER_RUN) && wfi_check_rerun(checker, WFI_READS_STACK) &&
           wfi_check_rerun(checker, WFI_READS_RESULT);
}

#endif
