#include "faults.h"

static const char *queue_state_fault(const wfi_queue_state *state)
{
    uint64_t count = 0;
    for (uint64_t at = 0; at != state->used; count++) {
        uint32_t size = 0;
        if (state->used - at < WFI_QUEUE_LENGTH)
            return "the queue ends within a message";
        wfi_ring_read(state, at, &size, sizeof size);
        at += WFI_QUEUE_LENGTH;
        if (size > state->request_limit || size > state->used - at)
            return "a message's length is out of range";
        at += size;
    }
    return count == state->count && state->is_closed <= 1 ? NULL : "the header's counts are wrong";
}

const char *container_fault(const void *state, uint32_t shard)
{
    const uint64_t schema = *(const uint64_t *)state;
    if (schema == WFI_QUEUE_SCHEMA)
        return queue_state_fault(state);
    return schema == WFI_JOBS_SCHEMA ? jobs_state_fault(state) : dict_state_fault(state, shard);
}
