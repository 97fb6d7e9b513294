/* Internal: the states under test: building them, comparing them, and reporting a difference. */
#ifndef WFI_CHECK_SUBJECTS_H
#define WFI_CHECK_SUBJECTS_H

#include "inspect.h"
#include "script.h"

#define WFI_CHECK_DIRT 0xA5

enum { WFI_ORIGINAL, WFI_TWIN, WFI_DUPLICATE, WFI_SUBJECTS };

typedef struct wfi_subject {
    unsigned char *state;
    bool built; /* it holds a value that is safe to destroy */
} wfi_subject;

typedef struct wfi_checker {
    const wf_type *type;
    const wf_check *check;
    wf_allocator allocator;
    wfi_subject subjects[WFI_SUBJECTS];
    wfi_script script;
    size_t result_size; /* of the last step that ran */
    int fill;           /* what result buffers and the targets of `copy` hold beforehand */
    int stack_fill;     /* and what the stack does */
    wf_status status;
    wf_check_report report;
} wfi_checker;

/* Every check returns false once it has filled in the report. */
static inline bool wfi_check_fail(wfi_checker *checker, wf_status status, const char *cause)
{
    checker->status = status;
    checker->report.cause = cause;
    return false;
}

static inline bool wfi_check_same(wfi_checker *checker, bool (*same)(const void *, const void *),
                                  const unsigned char *a, const unsigned char *b, size_t size)
{
    if (same)
        return same(a, b);
    if (memcmp(a, b, size) == 0)
        return true;
    for (checker->report.offset = 0; a[checker->report.offset] == b[checker->report.offset];)
        checker->report.offset++;
    return false;
}

/* The bytes that matter, in `which` or in the twin. */
static inline size_t wfi_check_span(const wfi_checker *checker, int which)
{
    return wfi_max(wfi_state_extent(checker->type, checker->subjects[which].state),
                   wfi_state_extent(checker->type, checker->subjects[WFI_TWIN].state));
}

static inline bool wfi_check_matches_twin(wfi_checker *checker, int which, const char *cause)
{
    return wfi_check_same(checker, checker->check->same_state, checker->subjects[which].state,
                          checker->subjects[WFI_TWIN].state, wfi_check_span(checker, which)) ||
           wfi_check_fail(checker, WF_INVALID, cause);
}

/* Whether the original shares nothing with `which`. Given the original, asks that of a memcpy. */
static inline bool wfi_check_unshared(wfi_checker *checker, int which, const char *cause)
{
    const wfi_subject *const subjects = checker->subjects;
    return checker->check->allow_sharing ||
           !wfi_find_own_address(subjects[WFI_ORIGINAL].state, subjects[WFI_TWIN].state,
                                 subjects[which].state, wfi_check_span(checker, which),
                                 &checker->report.offset) ||
           wfi_check_fail(checker, WF_INVALID, cause);
}

static inline void wfi_check_destroy(wfi_checker *checker, int which)
{
    if (checker->subjects[which].built)
        wfi_state_destroy(checker->type, checker->subjects[which].state);
    checker->subjects[which].built = false;
}

static inline bool wfi_check_restart(wfi_checker *checker, int which)
{
    bool (*const volatile init)(void *) = checker->check->init;
    wfi_subject *const subject = &checker->subjects[which];
    wfi_check_destroy(checker, which);
    memset(subject->state, 0, checker->type->state_size);
    checker->report.ops_run = 0;
    wfi_fill_stack(checker->stack_fill);
    subject->built = !init || init(subject->state);
    return subject->built ||
           wfi_check_fail(checker, WF_NO_MEMORY, "init returned false, which means out of memory");
}

#endif
