/* Internal: wf_check_type from start to end. */
#ifndef WFI_CHECK_RUN_H
#define WFI_CHECK_RUN_H

#include "copying.h"
#include "determinism.h"
#include "extent.h"

static inline void wfi_check_run(wfi_checker *checker)
{
    const wf_type *const type = checker->type;
    const wf_allocator *const allocator = &checker->allocator;
    bool allocated = wfi_script_build(&checker->script, type, checker->check, allocator);
    for (int which = 0; allocated && which < WFI_SUBJECTS; which++) {
        checker->subjects[which].state = (unsigned char *)wfi_state_allocate(type, allocator);
        allocated = checker->subjects[which].state != NULL;
    }
    /* Each check relies on those before it, which is how a difference gets its cause. */
    if (!allocated)
        (void)wfi_check_fail(checker, WF_NO_MEMORY, "the check ran out of memory");
    else if (wfi_check_determinism(checker) && (type->copy || type->extent))
        (void)(type->copy ? wfi_check_copying(checker) : wfi_check_extent(checker));
    for (int which = 0; which < WFI_SUBJECTS; which++) {
        wfi_check_destroy(checker, which);
        wfi_state_release(type, allocator, checker->subjects[which].state);
    }
    wfi_script_release(&checker->script, allocator);
}

/* What is wrong with the arguments, or NULL. */
static inline const char *wfi_check_objection(const wf_type *type, const wf_check *check,
                                              wf_allocator *allocator)
{
    if (type && type->destroy && !type->copy)
        return "copy is missing: a type with destroy needs one";
    if (type && type->copy && type->extent)
        return "the type has both copy and extent, which is only for a flat state";
    if (!type || !wfi_type_is_valid(type))
        return "the type is NULL, has no apply, or has a size or alignment out of range";
    if (!check || (!check->ops && check->op_count != 0 && type->op_size != 0) ||
        (!check->requests && check->request_count != 0))
        return "the check, its operations or its requests are NULL";
    if (check->op_count != 0 && !type->apply)
        return "the check has operations, and the type has no apply: give requests instead";
    for (size_t i = 0; i < check->request_count; i++) {
        const char *const objection = wfi_script_objection(type, &check->requests[i]);
        if (objection)
            return objection;
    }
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
