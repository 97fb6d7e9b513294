/* Internal: making a handle one of the file's owners. */
#ifndef WFI_SHARED_OWNER_H
#define WFI_SHARED_OWNER_H

#include "functions.h"
#include "recovery.h"

/* Numbers to try. Each that fails went to another newcomer, unless the numbers have wrapped. */
#define WFI_OWNER_TRIES 4096U

static inline bool wfi_number_is_unused(wfi_shared *shared, uint32_t owner)
{
    bool has_marks = false;
    for (uint32_t index = 0; !has_marks && index != shared->object_count; index++)
        has_marks = wfi_has_marks(wfi_object_at(shared, index), owner);
    return !has_marks;
}

/* Locks a number through `locker`. The lock comes before the count, so a file that another program
 * has locked is not changed. Gives 0 or an errno; EAGAIN in that case. */
static inline int wfi_draw_number(wfi_shared *shared, int locker, uint32_t *number)
{
    wfi_word *const arrivals = &wfi_presence_of(shared)->arrivals;
    uint64_t passed = 0;
    for (uint32_t tries = 0; tries != WFI_OWNER_TRIES; tries++) {
        uint64_t drawn = wfi_load(arrivals, WFI_SEQ_CST);
        const uint32_t owner = (uint32_t)((drawn + passed) % WFI_OWNERS) + 1;
        const int error = wfi_byte_lock(locker, owner);
        if (error != 0 && error != EAGAIN)
            return error;
        const bool is_unused =
            error == 0 && (drawn + passed < WFI_OWNERS || wfi_number_is_unused(shared, owner));
        if (is_unused && wfi_cas(arrivals, &drawn, drawn + passed + 1, WFI_SEQ_CST, WFI_SEQ_CST)) {
            *number = owner;
            return 0;
        }
        if (error == 0)
            wfi_bytes_unlock(locker, owner, 1);
        passed = is_unused ? 0 : passed + 1;
    }
    return EAGAIN;
}

static inline void wfi_become_owner(wfi_shared *shared, uint32_t number)
{
    for (uint32_t index = 0; index != shared->object_count; index++)
        wfi_set_owner(wfi_object_at(shared, index), number);
}

static inline bool wfi_owner_has_died(wf_object *object, uint32_t owner)
{
    return wfi_is_dead(wfi_shared_of(object), owner);
}

static inline void wfi_set_hooks(wfi_shared *shared, void (*detach)(wf_object *object))
{
    shared->hooks.may_back_copy = wfi_may_back_copy;
    shared->hooks.back_seat = wfi_back_seat;
    shared->hooks.back_copy = wfi_back_copy;
    shared->hooks.release_state = wfi_release_state;
    shared->hooks.map_state = wfi_map_state;
    shared->hooks.allows_function = wfi_allows_function;
    shared->hooks.is_dead = wfi_owner_has_died;
    shared->hooks.recover = wfi_recover;
    shared->hooks.detach = detach;
}

#endif
