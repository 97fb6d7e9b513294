/* Internal: a status, with a static string that says why. */
#ifndef WFI_BASE_OUTCOME_H
#define WFI_BASE_OUTCOME_H

#include "../status.h"
#include "compiler.h"

typedef struct wfi_outcome {
    wf_status status;
    const char *cause;
    int error; /* the errno of the system call that failed, or 0 */
} wfi_outcome;

static inline wfi_outcome wfi_outcome_of(wf_status status, const char *cause)
{
    const wfi_outcome outcome = {status, cause, 0};
    return outcome;
}

static inline wfi_outcome wfi_success(void)
{
    return wfi_outcome_of(WF_OK, "");
}

static inline wfi_outcome wfi_refusal(const char *cause)
{
    return wfi_outcome_of(WF_INVALID, cause);
}

static inline bool wfi_failed(wfi_outcome outcome)
{
    return outcome.status != WF_OK;
}

#endif
