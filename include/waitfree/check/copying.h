/* Internal: the checks that `copy` is deep and complete. */
#ifndef WFI_CHECK_COPYING_H
#define WFI_CHECK_COPYING_H

#include "steps.h"

/* The duplicate never counts as built: it is destroyed only once it has proved sound. */
static inline bool wfi_check_duplicate(wfi_checker *checker, int fill)
{
    unsigned char *const to = checker->subjects[WFI_DUPLICATE].state;
    memset(to, fill, checker->type->state_size);
    return checker->type->copy(to, checker->subjects[WFI_ORIGINAL].state) ||
           wfi_check_fail(checker, WF_NO_MEMORY, "copy returned false, which means out of memory");
}

/* Copies the original, gives the copy operation `index` if there is one, and destroys it. */
static inline bool wfi_check_copy_at(wfi_checker *checker, size_t index, int fill,
                                     const char *incomplete)
{
    const char *const shallow = "copy is shallow: using or destroying a copy changed the original";
    if (!wfi_check_duplicate(checker, fill) ||
        !wfi_check_unshared(checker, WFI_DUPLICATE,
                            "copy is shallow: it kept a pointer into the original or its memory") ||
        !wfi_check_matches_twin(checker, WFI_DUPLICATE, incomplete))
        return false;
    checker->subjects[WFI_ORIGINAL].built = false;
    const bool followed = index == checker->script.length ||
                          wfi_check_follow(checker, WFI_DUPLICATE, index, incomplete);
    if (!wfi_check_matches_twin(checker, WFI_ORIGINAL, shallow))
        return false;
    if (followed || checker->status == WF_NO_MEMORY)
        wfi_state_destroy(checker->type, checker->subjects[WFI_DUPLICATE].state);
    checker->subjects[WFI_ORIGINAL].built = wfi_check_matches_twin(checker, WFI_ORIGINAL, shallow);
    return followed && checker->subjects[WFI_ORIGINAL].built;
}

/* Tries `copy` on every state that the operations pass through. */
static inline bool wfi_check_copies(wfi_checker *checker, int fill, const char *incomplete)
{
    bool passed = wfi_check_restart(checker, WFI_ORIGINAL) && wfi_check_restart(checker, WFI_TWIN);
    for (size_t i = 0; passed && i < checker->script.length; i++) {
        const char *const drift = wfi_check_blame(checker, i, WFI_OTHER_STATE);
        passed = wfi_check_copy_at(checker, i, fill, incomplete) &&
                 wfi_check_follow(checker, WFI_ORIGINAL, i, drift) &&
                 wfi_check_follow(checker, WFI_TWIN, i, drift);
    }
    return passed && wfi_check_copy_at(checker, checker->script.length, fill, incomplete);
}

/* Replaces the state by a copy before each operation. A field that both `copy` and `same_state`
 * forget is then lost for good, and shows in its effects. */
static inline bool wfi_check_generations(wfi_checker *checker)
{
    const char *const cause = "copy is incomplete: a copy looked equal, and later went another way";
    wfi_subject *const subjects = checker->subjects;
    bool passed = wfi_check_restart(checker, WFI_ORIGINAL) && wfi_check_restart(checker, WFI_TWIN);
    for (size_t i = 0; passed && i < checker->script.length; i++) {
        if (!wfi_check_duplicate(checker, 0))
            return false;
        wfi_check_destroy(checker, WFI_ORIGINAL);
        unsigned char *const vacant = subjects[WFI_ORIGINAL].state;
        subjects[WFI_ORIGINAL].state = subjects[WFI_DUPLICATE].state;
        subjects[WFI_DUPLICATE].state = vacant;
        passed =
            wfi_check_follow(checker, WFI_ORIGINAL, i, cause) &&
            wfi_check_follow(checker, WFI_TWIN, i, wfi_check_blame(checker, i, WFI_OTHER_STATE)) &&
            wfi_check_matches_twin(checker, WFI_ORIGINAL, cause);
        subjects[WFI_ORIGINAL].built = checker->status != WF_INVALID;
    }
    return passed;
}

/* Zeroed memory comes before dirty, since a forgotten field is less likely to crash in it. */
static inline bool wfi_check_copying(wfi_checker *checker)
{
    return wfi_check_copies(checker, 0, "copy is incomplete: a copy differs from its original") &&
           wfi_check_generations(checker) &&
           wfi_check_copies(checker, WFI_CHECK_DIRT,
                            "copy is incomplete: it relies on its target being zeroed");
}

#endif
