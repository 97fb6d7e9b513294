/* Internal: running one step of the script on one state, and holding it to the record. */
#ifndef WFI_CHECK_STEPS_H
#define WFI_CHECK_STEPS_H

#include "subjects.h"

static inline bool wfi_check_apply(wfi_checker *checker, void *state, const wf_request *step,
                                   bool following)
{
    const volatile wf_type *const type = checker->type;
    const wfi_script *const script = &checker->script;
    checker->result_size = step->result_room;
    wfi_fill_stack(checker->stack_fill);
    if (following && type->replay ? type->replay(state, script->op, step->result)
                                  : type->apply(state, script->op, script->result))
        return true;
    return wfi_check_fail(checker, WF_NO_MEMORY,
                          "apply or replay returned false, which means out of memory: "
                          "an outcome such as 'empty' belongs in the result");
}

static inline bool wfi_check_call(wfi_checker *checker, void *state, const wf_request *step)
{
    wf_function *const volatile function = step->function;
    unsigned char *const result = checker->script.result;
    const size_t room = step->result_room;
    wf_request request = {function, checker->script.op, step->op_size, result, room, 0, WF_OK};
    wfi_fill_stack(checker->stack_fill);
    const bool done = function(state, &request);
    checker->result_size = request.result_size;
    for (size_t at = room; at < room + WFI_CHECK_MARGIN; at++) {
        if (result[at] != checker->fill) {
            checker->report.offset = at;
            return wfi_check_fail(
                checker, WF_INVALID,
                "a function writes beyond its room: only result_size may pass it");
        }
    }
    return done || wfi_check_fail(checker, WF_NO_MEMORY,
                                  "a function returned false, which means out of memory: "
                                  "an outcome such as 'empty' belongs in the result");
}

static inline bool wfi_check_step(wfi_checker *checker, int which, size_t index, bool following)
{
    const wfi_script *const script = &checker->script;
    const wf_request *const step = &script->steps[index];
    void *const state = checker->subjects[which].state;
    if (step->op_size != 0)
        memcpy(script->op, step->op, step->op_size);
    memset(script->result, checker->fill, step->result_room + WFI_CHECK_MARGIN);
    checker->report.ops_run = index + 1;
    return step->function ? wfi_check_call(checker, state, step)
                          : wfi_check_apply(checker, state, step, following);
}

/* The first run of a step, on the original. */
static inline bool wfi_check_record(wfi_checker *checker, size_t index)
{
    wf_request *const step = &checker->script.steps[index];
    if (!wfi_check_step(checker, WFI_ORIGINAL, index, false))
        return false;
    memcpy(step->result, checker->script.result, step->result_room);
    step->result_size = checker->result_size;
    return true;
}

/* Dirt where the first run left zeros was written in neither, or is padding that was only copied.
 */
static inline void wfi_check_wipe_dirt(const wfi_checker *checker, unsigned char *bytes,
                                       const unsigned char *first, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (first[i] == 0 && bytes[i] == (checker->fill | checker->stack_fill))
            bytes[i] = 0;
    }
}

/* Repeats a step of the first run, as the library would on another copy. */
static inline bool wfi_check_follow(wfi_checker *checker, int which, size_t index,
                                    const char *cause)
{
    const wf_request *const step = &checker->script.steps[index];
    if (!wfi_check_step(checker, which, index, true))
        return false;
    if (!step->function && checker->type->replay)
        return true;
    if (checker->result_size != step->result_size)
        return wfi_check_fail(checker, WF_INVALID, cause);
    /* The caller gets no more than this. */
    const size_t size =
        step->result_size < step->result_room ? step->result_size : step->result_room;
    const unsigned char *const recorded = (const unsigned char *)step->result;
    unsigned char *const result = checker->script.result;
    wfi_check_wipe_dirt(checker, result, recorded, size);
    if (wfi_check_same(checker, step->function ? NULL : checker->check->same_result, recorded,
                       result, size))
        return true;
    if ((checker->fill | checker->stack_fill) == 0 &&
        wfi_find_own_address(recorded, result, recorded, size, &checker->report.offset))
        cause = "a result holds an address that differs between copies: return the value instead";
    return wfi_check_fail(checker, WF_INVALID, cause);
}

/* The ways in which a step can go astray. */
typedef enum wfi_lapse {
    WFI_OTHER_RESULT,
    WFI_OTHER_STATE,
    WFI_OTHER_RUN,
    WFI_READS_RESULT,
    WFI_READS_STACK,
    WFI_LAPSES
} wfi_lapse;

/* Names the callback that runs step `index`. */
static inline const char *wfi_check_blame(const wfi_checker *checker, size_t index, wfi_lapse lapse)
{
    static const char *const of_apply[WFI_LAPSES] = {
        "apply is not deterministic: equal states and operations gave unequal results",
        "apply is not deterministic: equal states and operations left unequal states",
        "apply is not deterministic: a later run went another way",
        "apply reads its result before writing it: the buffer starts as garbage",
        "apply reads uninitialised memory, such as a struct's padding"};
    static const char *const of_function[WFI_LAPSES] = {
        "a function is not deterministic: equal states and requests gave unequal results",
        "a function is not deterministic: equal states and requests left unequal states",
        "a function is not deterministic: a later run went another way",
        "a function reads its result before writing it: the buffer starts as garbage",
        "a function reads uninitialised memory, such as a struct's padding"};
    if (index < checker->script.length && checker->script.steps[index].function)
        return of_function[lapse];
    if (checker->type->replay && lapse == WFI_OTHER_STATE)
        return "replay disagrees with apply: it left another state";
    if (checker->type->replay && lapse == WFI_OTHER_RUN)
        return "replay disagrees with apply: a later run went another way";
    return of_apply[lapse];
}

#endif
