/* Internal: checking a wf_type, and making and ending its states. */
#ifndef WFI_BASE_STATE_H
#define WFI_BASE_STATE_H

#include "../type.h"
#include "memory.h"

/* Small enough that no sum of a few sizes overflows, even in 32 bits. */
#define WFI_SIZE_LIMIT ((size_t)1 << 24)

static inline bool wfi_type_is_valid(const wf_type *type)
{
    return type && (type->apply || type->request_limit != 0) &&
           type->request_limit <= 2 * WFI_SIZE_LIMIT &&
           (type->copy ? !type->extent : !type->destroy) && type->state_size != 0 &&
           type->state_size <= (size_t)PTRDIFF_MAX / 2 &&
           (type->state_align == 0 || wfi_is_power_of_two(type->state_align)) &&
           type->state_align <= WFI_SIZE_LIMIT && type->op_size <= WFI_SIZE_LIMIT &&
           type->result_size <= WFI_SIZE_LIMIT;
}

/* Raw memory for a state, on cache lines of its own. */
static inline void *wfi_state_allocate(const wf_type *type, const wf_allocator *allocator)
{
    return wfi_allocate(allocator, 1, type->state_size, wfi_max(type->state_align, WFI_CACHE_LINE));
}

static inline void wfi_state_release(const wf_type *type, const wf_allocator *allocator,
                                     void *state)
{
    wfi_release(allocator, state, 1, type->state_size, wfi_max(type->state_align, WFI_CACHE_LINE));
}

/* The bytes of a flat state that matter. */
static inline size_t wfi_state_extent(const wf_type *type, const void *state)
{
    const size_t extent = type->extent ? type->extent(state) : type->state_size;
    return extent < type->state_size ? extent : type->state_size;
}

static inline bool wfi_state_copy(const wf_type *type, void *to, const void *from)
{
    if (type->copy)
        return type->copy(to, from);
    memcpy(to, from, wfi_state_extent(type, from));
    return true;
}

static inline void wfi_state_destroy(const wf_type *type, void *state)
{
    if (type->destroy)
        type->destroy(state);
}

/* A copy of `from` in memory of its own, or NULL. */
static inline void *wfi_state_clone(const wf_type *type, const wf_allocator *allocator,
                                    const void *from)
{
    void *const state = wfi_state_allocate(type, allocator);
    if (!state || wfi_state_copy(type, state, from))
        return state;
    wfi_state_release(type, allocator, state);
    return NULL;
}

/* Undoes wfi_state_clone; NULL is allowed. */
static inline void wfi_state_delete(const wf_type *type, const wf_allocator *allocator, void *state)
{
    if (state)
        wfi_state_destroy(type, state);
    wfi_state_release(type, allocator, state);
}

#endif
