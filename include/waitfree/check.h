/* wf_check_type: finds the mistakes in a wf_type that make copies of the state drift apart. Most of
 * them stay hidden until a thread stalls, so call it from your tests.
 *
 * On one thread, it runs your operations on twin states that were built separately. Twins must
 * always agree, except in the addresses that they own; so a word that differs between them and
 * survives `copy` is a shallow copy, which is caught before either state is touched again. */
#ifndef WFI_CHECK_H
#define WFI_CHECK_H

#include "detail/inspect.h"
#include "detail/state.h"
#include "status.h"

/* Zero means the default in every field. */
typedef struct wf_check {
    /* Builds the initial state in zeroed memory, anew each time: `copy` is not yet to be trusted.
     * False: out of memory. NULL: all zero is the initial state. */
    bool (*init)(void *state);

    /* An array of operations, which are applied in order. */
    const void *ops;
    size_t op_count;

    /* Whether two states, or two results, mean the same. NULL compares their bytes, which is too
     * strict if padding or unused fields can differ. A type with `copy` needs `same_state`. */
    bool (*same_state)(const void *a, const void *b);
    bool (*same_result)(const void *a, const void *b);

    /* Called once, between two runs. Change here what the type must not depend on: a setting, say,
     * or the time, by sleeping until a coarse clock ticks. */
    void (*disturb)(void);

    /* Copies share memory on purpose, by a count of references for instance. */
    bool allow_sharing;

    wf_allocator allocator;
} wf_check;

typedef struct wf_check_report {
    const char *cause; /* a static string; NULL if the check passed */
    size_t ops_run;    /* how many operations had been started when it showed */
    size_t offset;     /* the byte of the state or result that gave it away; SIZE_MAX: unknown */
} wf_check_report;

/* WF_OK: these operations show no mistake. WF_INVALID: they do, or an argument is bad.
 * WF_NO_MEMORY: an allocation failed, or a callback returned false. `report` may be NULL.
 *
 * It copies the state three times for each operation. A state under suspicion is not destroyed,
 * so a failed check may leak. Sharing behind a pointer that `copy` did replace shows only in its
 * effects, and your callbacks may then touch freed memory: AddressSanitizer makes that plain. */
static inline wf_status wf_check_type(const wf_type *type, const wf_check *check,
                                      wf_check_report *report);

/* Internal from here on. */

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
    unsigned char *buffers; /* an operation, a result, and then each result of the first run */
    size_t stride;
    int fill; /* what result buffers and the targets of `copy` hold beforehand */
    wf_status status;
    wf_check_report report;
} wfi_checker;

/* Every step below returns false once it has filled in the report. */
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

static inline bool wfi_check_matches_twin(wfi_checker *checker, int which, const char *cause)
{
    return wfi_check_same(checker, checker->check->same_state, checker->subjects[which].state,
                          checker->subjects[WFI_TWIN].state, checker->type->state_size) ||
           wfi_check_fail(checker, WF_INVALID, cause);
}

/* Whether the original shares nothing with `which`. Given the original, asks that of a memcpy. */
static inline bool wfi_check_unshared(wfi_checker *checker, int which, const char *cause)
{
    const wfi_subject *const subjects = checker->subjects;
    return checker->check->allow_sharing ||
           !wfi_find_own_address(subjects[WFI_ORIGINAL].state, subjects[WFI_TWIN].state,
                                 subjects[which].state, checker->type->state_size,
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
    wfi_blank_stack();
    subject->built = !init || init(subject->state);
    return subject->built ||
           wfi_check_fail(checker, WF_NO_MEMORY, "init returned false, which means out of memory");
}

static inline unsigned char *wfi_check_recorded(const wfi_checker *checker, size_t index)
{
    return checker->buffers + (2 + index) * checker->stride;
}

/* Runs operation `index` through `replay` if `replaying`, or else through `apply`. */
static inline bool wfi_check_step(wfi_checker *checker, int which, size_t index, bool replaying)
{
    const volatile wf_type *const type = checker->type;
    void *const state = checker->subjects[which].state;
    unsigned char *const op = checker->buffers;
    unsigned char *const result = op + checker->stride;
    const size_t op_size = type->op_size;
    if (op_size != 0)
        memcpy(op, (const unsigned char *)checker->check->ops + index * op_size, op_size);
    memset(result, checker->fill, checker->stride);
    checker->report.ops_run = index + 1;
    wfi_blank_stack();
    if (replaying ? type->replay(state, op, wfi_check_recorded(checker, index))
                  : type->apply(state, op, result))
        return true;
    return wfi_check_fail(checker, WF_NO_MEMORY,
                          "apply or replay returned false, which means out of memory: "
                          "an outcome such as 'empty' belongs in the result");
}

/* Repeats an operation of the first run, as the library would on another copy. */
static inline bool wfi_check_follow(wfi_checker *checker, int which, size_t index,
                                    const char *cause)
{
    const bool replaying = checker->type->replay != NULL;
    const size_t size = checker->type->result_size;
    const unsigned char *const recorded = wfi_check_recorded(checker, index);
    unsigned char *const result = checker->buffers + checker->stride;
    if (!wfi_check_step(checker, which, index, replaying))
        return false;
    for (size_t i = 0; i < size; i++) {
        if (result[i] == checker->fill && recorded[i] == 0) /* written in neither run */
            result[i] = 0;
    }
    if (replaying || wfi_check_same(checker, checker->check->same_result, recorded, result, size))
        return true;
    if (checker->fill == 0 &&
        wfi_find_own_address(recorded, result, recorded, size, &checker->report.offset))
        cause = "a result holds an address that differs between copies: return the value instead";
    return wfi_check_fail(checker, WF_INVALID, cause);
}

static inline const char *wfi_check_drift(const wfi_checker *checker)
{
    return checker->type->replay
               ? "replay disagrees with apply: it left another state"
               : "apply is not deterministic: equal states and operations left unequal states";
}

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
        if (i == checker->check->op_count)
            return true;
        if (!wfi_check_step(checker, WFI_ORIGINAL, i, false))
            return false;
        memcpy(wfi_check_recorded(checker, i), checker->buffers + checker->stride, checker->stride);
        if (!wfi_check_follow(checker, WFI_TWIN, i,
                              "apply is not deterministic: "
                              "equal states and operations gave unequal results"))
            return false;
        cause = wfi_check_drift(checker);
    }
}

/* Runs the twin again from the start, alone. */
static inline bool wfi_check_rerun(wfi_checker *checker, int fill, const char *cause)
{
    checker->fill = fill;
    bool passed = wfi_check_restart(checker, WFI_TWIN);
    for (size_t i = 0; passed && i < checker->check->op_count; i++)
        passed = wfi_check_follow(checker, WFI_TWIN, i, cause);
    checker->fill = 0;
    return passed && wfi_check_matches_twin(checker, WFI_ORIGINAL, cause);
}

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
    const bool followed = index == checker->check->op_count ||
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
    const char *const drift = wfi_check_drift(checker);
    bool passed = wfi_check_restart(checker, WFI_ORIGINAL) && wfi_check_restart(checker, WFI_TWIN);
    for (size_t i = 0; passed && i < checker->check->op_count; i++)
        passed = wfi_check_copy_at(checker, i, fill, incomplete) &&
                 wfi_check_follow(checker, WFI_ORIGINAL, i, drift) &&
                 wfi_check_follow(checker, WFI_TWIN, i, drift);
    return passed && wfi_check_copy_at(checker, checker->check->op_count, fill, incomplete);
}

/* Replaces the state by a copy before each operation. A field that both `copy` and `same_state`
 * forget is then lost for good, and shows in its effects. */
static inline bool wfi_check_generations(wfi_checker *checker)
{
    const char *const cause = "copy is incomplete: a copy looked equal, and later went another way";
    wfi_subject *const subjects = checker->subjects;
    bool passed = wfi_check_restart(checker, WFI_ORIGINAL) && wfi_check_restart(checker, WFI_TWIN);
    for (size_t i = 0; passed && i < checker->check->op_count; i++) {
        if (!wfi_check_duplicate(checker, 0))
            return false;
        wfi_check_destroy(checker, WFI_ORIGINAL);
        unsigned char *const vacant = subjects[WFI_ORIGINAL].state;
        subjects[WFI_ORIGINAL].state = subjects[WFI_DUPLICATE].state;
        subjects[WFI_DUPLICATE].state = vacant;
        passed = wfi_check_follow(checker, WFI_ORIGINAL, i, cause) &&
                 wfi_check_follow(checker, WFI_TWIN, i, wfi_check_drift(checker)) &&
                 wfi_check_matches_twin(checker, WFI_ORIGINAL, cause);
        subjects[WFI_ORIGINAL].built = checker->status != WF_INVALID;
    }
    return passed;
}

/* Each stage relies on those before it, which is how a difference gets its cause. Zeroed memory
 * comes before dirty, since a forgotten field is less likely to crash in it. */
static inline bool wfi_check_stages(wfi_checker *checker)
{
    if (!wfi_check_twins(checker))
        return false;
    if (checker->check->disturb)
        checker->check->disturb();
    if (!wfi_check_rerun(checker, 0,
                         checker->type->replay
                             ? "replay disagrees with apply: a later run went another way"
                             : "apply is not deterministic: a later run went another way") ||
        !wfi_check_rerun(checker, WFI_CHECK_DIRT,
                         "apply reads its result before writing it: the buffer starts as garbage"))
        return false;
    return !checker->type->copy ||
           (wfi_check_copies(checker, 0, "copy is incomplete: a copy differs from its original") &&
            wfi_check_generations(checker) &&
            wfi_check_copies(checker, WFI_CHECK_DIRT,
                             "copy is incomplete: it relies on its target being zeroed"));
}

static inline void wfi_check_run(wfi_checker *checker)
{
    const wf_type *const type = checker->type;
    const wf_allocator *const allocator = &checker->allocator;
    const size_t buffers = checker->check->op_count + 2;
    checker->stride =
        wfi_round_up(wfi_max(wfi_max(type->op_size, type->result_size), 1), WFI_MAX_ALIGN);
    if (buffers >= 2) /* or the sum overflowed */
        checker->buffers =
            (unsigned char *)wfi_allocate(allocator, buffers, checker->stride, WFI_MAX_ALIGN);
    bool allocated = checker->buffers != NULL;
    for (int which = 0; allocated && which < WFI_SUBJECTS; which++) {
        checker->subjects[which].state = (unsigned char *)wfi_state_allocate(type, allocator);
        allocated = checker->subjects[which].state != NULL;
    }
    if (allocated)
        (void)wfi_check_stages(checker);
    else
        (void)wfi_check_fail(checker, WF_NO_MEMORY, "the check ran out of memory");
    for (int which = 0; which < WFI_SUBJECTS; which++) {
        wfi_check_destroy(checker, which);
        wfi_state_release(type, allocator, checker->subjects[which].state);
    }
    wfi_release(allocator, checker->buffers, buffers, checker->stride, WFI_MAX_ALIGN);
}

/* What is wrong with the arguments, or NULL. */
static inline const char *wfi_check_objection(const wf_type *type, const wf_check *check,
                                              wf_allocator *allocator)
{
    if (type && type->destroy && !type->copy)
        return "copy is missing: a type with destroy needs one";
    if (!wfi_type_is_valid(type))
        return "the type is NULL, has no apply, or has a size or alignment out of range";
    if (!check || (!check->ops && check->op_count != 0 && type->op_size != 0))
        return "the check or its operations are NULL";
    if (type->copy && !check->same_state)
        return "same_state is missing: the states of a type with copy cannot be compared as bytes";
    if (!wfi_allocator_adopt(allocator, &check->allocator))
        return "the allocator has only one of its two functions";
    return NULL;
}

static inline wf_status wf_check_type(const wf_type *type, const wf_check *check,
                                      wf_check_report *report)
{
    wfi_checker checker;
    memset(&checker, 0, sizeof checker);
    checker.type = type;
    checker.check = check;
    checker.report.offset = SIZE_MAX;
    checker.report.cause = wfi_check_objection(type, check, &checker.allocator);
    if (checker.report.cause)
        checker.status = WF_INVALID;
    else
        wfi_check_run(&checker);
    if (report)
        *report = checker.report;
    return checker.status;
}

#endif
