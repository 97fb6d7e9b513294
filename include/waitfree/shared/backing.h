/* Internal: giving blocks to copies and seats when they are first needed, and taking a state's
 * back.
 *
 * On a full tmpfs even a load from a hole raises SIGBUS, so nothing is reachable before it has
 * blocks. A state is read only by the owner of its copy or under a hold, so an idle one can become
 * a hole again. Records, journals and seats are read without a hold, so they keep their blocks.
 *
 * A copy's `backing` never claims more than is there. If its owner dies between two steps, recovery
 * gives back whatever else it had got. */
#ifndef WFI_SHARED_BACKING_H
#define WFI_SHARED_BACKING_H

#include "os/space.h"
#include "presence.h"

/* Backs every unit that the range touches. Gives 0 or an errno. */
static inline int wfi_back(const wfi_shared *shared, uint64_t offset, uint64_t bytes)
{
    const uint64_t first = offset - offset % shared->backing_unit;
    const uint64_t end = wfi_min(wfi_aligned(offset + bytes, shared->backing_unit), shared->bytes);
    return bytes != 0 ? wfi_file_back(shared->file, shared->base, first, end - first) : 0;
}

/* Makes a hole of the units that lie wholly within the range. */
static inline void wfi_unback(const wfi_shared *shared, uint64_t offset, uint64_t bytes)
{
    const uint64_t first = wfi_aligned(offset, shared->backing_unit);
    const uint64_t end = offset + bytes - (offset + bytes) % shared->backing_unit;
    if (first < end)
        wfi_file_make_hole(shared->file, first, end - first);
}

/* Racing callers may all do this, and the seat may be in use by the time that the last one does. */
static inline bool wfi_back_seat(wf_object *object, wfi_seat *seat)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    const uint64_t offset = wfi_offset_in(shared, seat);
    return wfi_has_file(shared) && wfi_back(shared, offset, shared->at.seat_stride) == 0;
}

/* Relaxed: the lock orders a copy's owners. */
static inline uint32_t wfi_backing_of(const wfi_copy *copy)
{
    return wfi_load(&copy->header->backing, WFI_RELAXED);
}

/* How many bytes from its start a copy lacks. */
static inline uint64_t wfi_unbacked_bytes(const wfi_shared *shared, uint32_t backing)
{
    if (backing == WFI_BACKED_WHOLLY)
        return 0;
    return backing == WFI_BACKED_BUT_FOR_STATE ? shared->at.record : shared->at.copy_stride;
}

static inline bool wfi_may_back_copy(wf_object *object, const wfi_copy *copy)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    return wfi_has_file(shared) &&
           wfi_file_system_has_room(shared->file, wfi_unbacked_bytes(shared, wfi_backing_of(copy)));
}

static inline bool wfi_back_copy(wf_object *object, wfi_copy *copy)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    const uint32_t backing = wfi_backing_of(copy);
    /* Asking first keeps a caller who waits for room from filling the file system again and again.
     */
    if (!wfi_may_back_copy(object, copy) || wfi_back(shared, wfi_copy_offset(object, copy->name),
                                                     wfi_unbacked_bytes(shared, backing)) != 0)
        return false;
    if (backing == WFI_BACKED_NOT_AT_ALL)
        wfi_copy_fill_parts(shared, copy);
    /* Release: pairs with wfi_readable_journal. */
    wfi_store(&copy->header->backing, WFI_BACKED_WHOLLY, WFI_RELEASE);
    return true;
}

/* Also undoes a wfi_back_copy that did not finish. */
static inline void wfi_release_state(wf_object *object, wfi_copy *copy)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    /* Release: as in wfi_back_copy. */
    if (wfi_backing_of(copy) == WFI_BACKED_WHOLLY)
        wfi_store(&copy->header->backing, WFI_BACKED_BUT_FOR_STATE, WFI_RELEASE);
    if (wfi_has_file(shared))
        wfi_unback(shared, wfi_copy_offset(object, copy->name),
                   wfi_unbacked_bytes(shared, wfi_backing_of(copy)));
}

static inline void wfi_map_state(wfi_copy *copy, size_t bytes)
{
    (void)wfi_mapping_touch((unsigned char *)copy->state, bytes);
}

/* Backs the front, the slots, the copies' headers, and the first `seats` seats. */
static inline int wfi_back_front(const wf_object *object, uint64_t seats)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    return wfi_back(shared, wfi_object_offset(object),
                    shared->at.seats + seats * shared->at.seat_stride);
}

/* For a new file. Gives 0 or an errno. */
static inline int wfi_back_residents(wfi_shared *shared, const wfi_header *header)
{
    int error = 0;
    for (uint32_t index = 0; error == 0 && index != shared->object_count; index++) {
        const wf_object *const object = wfi_object_at(shared, index);
        error = wfi_back_front(object, header->resident_seats);
        if (error == 0)
            error = wfi_back(shared, wfi_copy_offset(object, 0),
                             header->resident_copies * shared->at.copy_stride);
    }
    return error;
}

/* For the first to open a file, which may be a sparse copy: backs all that the object says is
 * backed. Gives 0 or an errno. */
static inline int wfi_back_again(wf_object *object)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    const uint32_t used = wfi_seats_used(object);
    int error = wfi_back_front(object, wfi_max(used, shared->hooks.resident_seats));
    for (uint32_t name = 0; error == 0 && name != object->max_copies; name++) {
        const uint64_t lacked =
            wfi_unbacked_bytes(shared, wfi_backing_of(wfi_copy_named(object, name)));
        error = wfi_back(shared, wfi_copy_offset(object, name) + lacked,
                         shared->at.copy_stride - lacked);
    }
    return error;
}

#endif
