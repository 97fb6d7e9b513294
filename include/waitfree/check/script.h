/* Internal: the operations and requests of a wf_check as one list of steps, with room to record
 * what each gave in the first run. */
#ifndef WFI_CHECK_SCRIPT_H
#define WFI_CHECK_SCRIPT_H

#include "../base/state.h"
#include "types.h"

/* Bytes after a function's room, which it must leave alone. */
#define WFI_CHECK_MARGIN 64

typedef struct wfi_script {
    wf_request *steps; /* `result` and `result_size` are the record; no function means `apply` */
    size_t length;
    unsigned char *op;     /* what the step in hand is given; it also starts the block of bytes */
    unsigned char *result; /* where that step writes */
    size_t bytes;
} wfi_script;

/* What is wrong with a request, or NULL. */
static inline const char *wfi_script_objection(const wf_type *type, const wf_request *request)
{
    if (!request->function && !type->apply)
        return "a request has no function, and the type has no apply";
    if (!request->op && (request->function ? request->op_size : type->op_size) != 0)
        return "a request's operation is NULL";
    if (request->function && (type->request_limit == 0 || request->op_size > WFI_SIZE_LIMIT ||
                              request->result_room > WFI_SIZE_LIMIT ||
                              request->op_size + request->result_room > type->request_limit))
        return "a request is past the type's request_limit, or 16 MiB";
    return NULL;
}

static inline wf_request wfi_script_step(const wf_type *type, const wf_check *check, size_t index)
{
    wf_request step = {NULL, NULL, 0, NULL, 0, 0, WF_OK};
    if (index >= check->op_count)
        step = check->requests[index - check->op_count];
    else if (type->op_size != 0)
        step.op = (const unsigned char *)check->ops + index * type->op_size;
    if (!step.function) {
        step.op_size = type->op_size;
        step.result_room = type->result_size;
    }
    return step;
}

/* Never zero, so that callbacks always get a buffer. */
static inline size_t wfi_script_span(size_t size)
{
    return wfi_round_up(wfi_max(size, 1), WFI_MAX_ALIGN);
}

/* False: out of memory. Either way, `*script` starts zeroed and ends in wfi_script_release. */
static inline bool wfi_script_build(wfi_script *script, const wf_type *type, const wf_check *check,
                                    const wf_allocator *allocator)
{
    script->length = check->op_count + check->request_count;
    if (script->length < check->op_count)
        return false;
    script->steps = (wf_request *)wfi_allocate(allocator, wfi_max(script->length, 1),
                                               sizeof(wf_request), WFI_MAX_ALIGN);
    if (!script->steps)
        return false;
    size_t op_span = WFI_MAX_ALIGN;
    size_t result_span = 0;
    size_t records = 0;
    for (size_t i = 0; i < script->length; i++) {
        const wf_request step = script->steps[i] = wfi_script_step(type, check, i);
        op_span = wfi_max(op_span, wfi_script_span(step.op_size));
        result_span = wfi_max(result_span, wfi_script_span(step.result_room) + WFI_CHECK_MARGIN);
        records += wfi_script_span(step.result_room);
        if (records > (size_t)PTRDIFF_MAX)
            return false;
    }
    script->bytes = op_span + records + result_span;
    script->op = (unsigned char *)wfi_allocate(allocator, script->bytes, 1, WFI_MAX_ALIGN);
    if (!script->op)
        return false;
    /* The result comes last, so that a long overrun meets a sanitizer and not the records. */
    script->result = script->op + op_span;
    for (size_t i = 0; i < script->length; i++) {
        script->steps[i].result = script->result;
        script->result += wfi_script_span(script->steps[i].result_room);
    }
    return true;
}

static inline void wfi_script_release(const wfi_script *script, const wf_allocator *allocator)
{
    wfi_release(allocator, script->op, script->bytes, 1, WFI_MAX_ALIGN);
    wfi_release(allocator, script->steps, wfi_max(script->length, 1), sizeof(wf_request),
                WFI_MAX_ALIGN);
}

#endif
