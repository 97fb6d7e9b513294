/* Internal: who owns what, for those who keep owners in a state. */
#ifndef WFI_OBJECT_CALLS_OWNERS_H
#define WFI_OBJECT_CALLS_OWNERS_H

#include "submit.h"

static inline uint32_t wfi_owner(const wf_object *object)
{
    return object->owner;
}

static inline bool wfi_owner_is_inherited(const wf_object *object)
{
    (void)object;
    return false;
}

static inline void wfi_claim_ownership(wf_object *object)
{
    (void)object;
}

static inline bool wfi_owner_is_dead(wf_object *object, uint32_t owner)
{
    return object->file && object->file->is_dead(object, owner);
}

static inline wf_status wfi_submit_within(wf_object *object, wf_request *requests, size_t count,
                                          wf_mode mode, uint64_t timeout_ns)
{
    (void)timeout_ns;
    return wfi_submit(object, requests, count, mode);
}

#endif
