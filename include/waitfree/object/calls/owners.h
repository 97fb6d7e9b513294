/* Internal: for those who keep the number from wfi_owner in a state. In memory there is one owner,
 * who never dies. */
#ifndef WFI_OBJECT_CALLS_OWNERS_H
#define WFI_OBJECT_CALLS_OWNERS_H

#include "../store/handle.h"

/* Makes a forked child an owner of its own, if it can be. */
static inline void wfi_claim_ownership(wf_object *object)
{
    wfi_leave(object, wfi_enter(object, true));
}

/* Whether this process goes under the number of one that it was forked from. A system call. */
static inline bool wfi_owner_is_inherited(wf_object *object)
{
    return object->file && object->file->owner_is_inherited(object);
}

/* A system call or two. */
static inline bool wfi_owner_is_dead(wf_object *object, uint32_t owner)
{
    return object->file && object->file->is_dead(object, owner);
}

#endif
