/* Checking the whole structure of a ready-made object. Each function takes any bytes after a header
 * that agrees with their size, and gives what is wrong with them, or NULL. */
#ifndef TOOL_FAULTS_H
#define TOOL_FAULTS_H

#include <waitfree.h>

/* By the schema that `state` begins with. `shard` is its index among its container's objects. */
const char *container_fault(const void *state, uint32_t shard);

const char *dict_state_fault(const wfi_dict_state *state, uint32_t shard);
const char *jobs_state_fault(const wfi_jobs_state *state);

/* What is known of each place in a heap. The higher bits are for whoever owns the heap. */
enum { IS_ALLOCATED = 1, IS_FREE = 2, FIRST_OWN_FLAG = 4 };

typedef struct heap_map {
    const wf_heap *heap;
    uint8_t *flags;
    uint64_t places;
} heap_map;

/* Checks a heap that was made with `bytes`. Whatever it gives, the caller frees `map->flags`. */
const char *map_heap(heap_map *map, const wf_heap *heap, uint64_t bytes);

/* Sets `flag` on an allocated block. False: there is none at `place`, or it had that flag. */
bool visit_block(const heap_map *map, uint32_t place, uint8_t flag);

#endif
