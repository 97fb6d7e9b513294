#include "invariants.h"

#include <stdlib.h>

#include "../../tools/waitfree/faults/faults.h"

const char *heap_fault(const wf_heap *heap)
{
    heap_map map;
    const char *const fault = map_heap(&map, heap, heap->wfi_end);
    free(map.flags);
    return fault ? fault : "";
}

static const char *objects_fault(const wfi_objects *objects, wfi_container container)
{
    const char *fault = NULL;
    for (uint32_t index = 0; !fault && index != objects->count; index++) {
        wf_view view = wf_view_open(objects->each[index]);
        fault = container.agrees(view.state, objects->each[index]->type.state_size)
                    ? container_fault(view.state, index)
                    : "the header does not agree";
        wf_view_close(&view);
    }
    return fault ? fault : "";
}

const char *dict_fault(wf_dict *dict)
{
    return objects_fault(&dict->objects, wfi_dict_container());
}

const char *jobs_fault(wf_jobs *jobs)
{
    return objects_fault(&jobs->channel.objects, wfi_jobs_container());
}
