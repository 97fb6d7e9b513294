#include "counts.h"

static void report_dict(report *to, const wfi_stored *stored, const wfi_dict_state *first)
{
    const wfi_container container = wfi_dict_container();
    const wfi_shape shape = wfi_dict_stored_shape(first);
    wf_dict_info sum = {0};
    for (uint32_t shard = 0; shard != shape.objects; shard++) {
        wfi_state_header header;
        wfi_dict_state state;
        (void)wfi_read_state_header(&container, stored, shard, &header);
        memcpy(&state, &header, sizeof state);
        sum.items += state.items;
        sum.bytes += state.bytes;
        sum.evictions += state.evictions;
    }
    report_text(to, "holds", "dictionary");
    report_number(to, "capacity", shape.capacity);
    report_flag(to, "evict", shape.evict);
    report_flag(to, "sharded", shape.is_sharded);
    report_number(to, "shards", shape.objects);
    report_number(to, "items", sum.items);
    report_number(to, "bytes", sum.bytes);
    report_number(to, "evictions", sum.evictions);
}

static void report_queue(report *to, const wfi_queue_state *state)
{
    report_text(to, "holds", "queue");
    report_number(to, "capacity", state->capacity);
    report_number(to, "length", state->count);
    report_flag(to, "closed", state->is_closed != 0);
}

static void report_jobs(report *to, const wfi_jobs_state *state)
{
    report_text(to, "holds", "jobs");
    report_number(to, "capacity", state->capacity);
    report_number(to, "max_attempts", state->max_attempts);
    report_number(to, "ready", state->ready);
    report_number(to, "taken", state->taken);
    report_number(to, "delayed", state->delayed);
    report_number(to, "failed", state->failed);
}

/* While the file is in use, the figures may come from different moments. */
void report_container(report *to, const wfi_stored *stored)
{
    const uint64_t schema = stored->header.schema;
    wfi_container container;
    union {
        wfi_state_header header;
        wfi_dict_state dict;
        wfi_queue_state queue;
        wfi_jobs_state jobs;
    } state;
    if (!wfi_container_named(schema, &container) ||
        wfi_failed(wfi_vet_layout(&container, &stored->header)) ||
        wfi_failed(wfi_stored_vet(stored, NULL, NULL)) ||
        wfi_failed(wfi_read_state_header(&container, stored, 0, &state.header)))
        return;
    if (schema == WFI_QUEUE_SCHEMA)
        report_queue(to, &state.queue);
    else if (schema == WFI_JOBS_SCHEMA)
        report_jobs(to, &state.jobs);
    else
        report_dict(to, stored, &state.dict);
}
