/* Internal: the seal, a checksum of all that matters in a file that everyone has left.
 *
 * It is computed by reading the file, not the mapping. A newcomer may be changing the file and
 * making holes in it meanwhile; the sum is then wrong, and presence.h throws it away. */
#ifndef WFI_SHARED_SEAL_H
#define WFI_SHARED_SEAL_H

#include "os/mapping.h"
#include "placement.h"

/* A seal has this bit, then six with its *reach*, and then the sum. It covers only the first
 * 2^reach bytes of each state, so that a large state that is mostly unused costs little. */
#define WFI_SEALED (UINT64_C(1) << 63)
#define WFI_REACH_SHIFT 57
#define WFI_WHOLE_REACH 63U

#define WFI_SUM_LANES 4U
#define WFI_SUM_BLOCK_WORDS 1024U

typedef struct wfi_sum {
    const wfi_shared *shared;
    uint64_t lanes[WFI_SUM_LANES];
    int error; /* of the first read that failed */
} wfi_sum;

/* One to one in each argument, so a change to a single word always shows. */
static inline uint64_t wfi_mix(uint64_t sum, uint64_t word)
{
    const uint64_t product = (sum ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return product ^ product >> 32;
}

/* Adds `bytes` from `part` on, padded with zeros to a word for each lane. */
static inline void wfi_sum_add(wfi_sum *sum, const void *part, uint64_t bytes)
{
    uint64_t block[WFI_SUM_BLOCK_WORDS];
    const uint64_t offset = wfi_offset_in(sum->shared, part);
    for (uint64_t done = 0; done < bytes && sum->error == 0; done += sizeof block) {
        const size_t size = (size_t)wfi_min(bytes - done, sizeof block);
        const size_t padded = wfi_round_up(size, sizeof sum->lanes);
        memset((unsigned char *)block + size, 0, padded - size);
        sum->error = wfi_file_read(sum->shared->file, offset + done, block, size);
        for (size_t at = 0; sum->error == 0 && at != padded / WFI_WORD; at += WFI_SUM_LANES) {
            sum->lanes[0] = wfi_mix(sum->lanes[0], block[at]);
            sum->lanes[1] = wfi_mix(sum->lanes[1], block[at + 1]);
            sum->lanes[2] = wfi_mix(sum->lanes[2], block[at + 2]);
            sum->lanes[3] = wfi_mix(sum->lanes[3], block[at + 3]);
        }
    }
}

static inline void wfi_sum_peek(wfi_sum *sum, const void *part, void *to, size_t bytes)
{
    if (sum->error == 0)
        sum->error = wfi_file_read(sum->shared->file, wfi_offset_in(sum->shared, part), to, bytes);
}

/* Left out is what is written before it is next read: the scratch, a state that is of no use, the
 * part of a journal that has never been reached, and the words of a record that has never been
 * used. */
static inline void wfi_sum_add_copy(wfi_sum *sum, const wf_object *object, const wfi_copy *copy,
                                    uint32_t reach)
{
    const wfi_geometry *const at = &sum->shared->at;
    const wfi_journal *const journal = wfi_copy_journal(copy);
    uint32_t backing = WFI_BACKED_NOT_AT_ALL;
    uint32_t used = 0;
    uint64_t position = 0;
    uint64_t bounds[2] = {0, 0};
    wfi_sum_peek(sum, &copy->header->backing, &backing, sizeof backing);
    if (backing == WFI_BACKED_NOT_AT_ALL)
        return;
    wfi_sum_peek(sum, &object->core->copies_used, &used, sizeof used);
    wfi_sum_peek(sum, copy->position, &position, sizeof position);
    if (!(position & WFI_POSITION_SPOILED))
        wfi_sum_add(sum, copy->state, wfi_min(object->type.state_size, UINT64_C(1) << reach));
    wfi_sum_add(sum, wfi_copy_record(copy),
                copy->name < used ? at->scratch - at->record : wfi_record_bytes(WFI_RECORD_AGENDA));
    if (!journal)
        return;
    wfi_sum_peek(sum, journal, bounds, sizeof bounds);
    wfi_sum_add(sum, journal, wfi_journal_bytes((size_t)wfi_min(bounds[1], object->journal_words)));
}

static inline void wfi_sum_add_object(wfi_sum *sum, wf_object *object, uint32_t reach)
{
    wfi_sum_add(sum, object->core, sizeof *object->core);
    wfi_sum_add(sum, object->first_slot, sum->shared->at.seats - sizeof(wfi_front));
    for (size_t index = 0; index != object->seat_capacity; index++)
        wfi_sum_add(sum, wfi_seat_at(object, index * object->seat_stride), sizeof(wfi_seat));
    for (uint32_t name = 0; name != object->max_copies; name++)
        wfi_sum_add_copy(sum, object, wfi_copy_named(object, name), reach);
}

static inline uint32_t wfi_reach_of(uint64_t seal)
{
    return (uint32_t)(seal >> WFI_REACH_SHIFT) & WFI_WHOLE_REACH;
}

/* Gives 0 or an errno. */
static inline int wfi_seal_of(wfi_shared *shared, uint32_t reach, uint64_t *seal)
{
    const wfi_front *const front = wfi_front_of(shared);
    wfi_sum sum = {shared, {1, 2, 3, 4}, 0};
    wfi_sum_add(&sum, &front->presence.functions, WFI_WORD);
    for (uint32_t index = 0; index != shared->object_count; index++)
        wfi_sum_add_object(&sum, wfi_object_at(shared, index), reach);
    uint64_t all = wfi_mix(front->header.checksum, reach);
    for (size_t i = 0; i != WFI_SUM_LANES; i++)
        all = wfi_mix(all, sum.lanes[i]);
    *seal = WFI_SEALED | (uint64_t)reach << WFI_REACH_SHIFT | all >> (64 - WFI_REACH_SHIFT);
    return sum.error;
}

/* For an owner who is about to leave. A copy that we cannot lock may be changing, so it is not
 * shown to `extent`. If a state grows before the file is sealed, the seal only covers less of it.
 */
static inline uint32_t wfi_reach_needed(wf_object *object)
{
    uint32_t reach = 0;
    if (!object->type.extent)
        return WFI_WHOLE_REACH;
    WFI_EACH_COPY (copy, object) {
        if (wfi_copy_owner(copy) == WFI_EMPTY)
            continue;
        if (!wfi_copy_lock(object, copy->lock, WFI_FREE))
            return WFI_WHOLE_REACH;
        const bool is_of_use = !(wfi_get(copy->position) & WFI_POSITION_SPOILED);
        const size_t extent = is_of_use ? wfi_state_extent(&object->type, copy->state) : 0;
        wfi_copy_return(object, copy, WFI_FREE);
        while (UINT64_C(1) << reach < extent)
            reach++;
    }
    return reach;
}

#endif
