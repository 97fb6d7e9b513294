/* Internal: the ready-made objects that a file may hold. */
#ifndef WFI_CONTAINERS_FILES_READY_MADE_H
#define WFI_CONTAINERS_FILES_READY_MADE_H

#include "../dict/handle.h"
#include "../jobs/calls.h"
#include "../queue/calls.h"
#include "open.h"

/* Finds the container that a schema names, in whatever layout. */
static inline bool wfi_container_named(uint64_t schema, wfi_container *found)
{
    const wfi_container known[] = {wfi_dict_container(), wfi_queue_container(),
                                   wfi_jobs_container()};
    for (size_t i = 0; i != sizeof known / sizeof *known; i++) {
        *found = known[i];
        if (wfi_schema_is_of(found, schema))
            return true;
    }
    return false;
}

static inline wfi_outcome wfi_handle_outcome(wf_status status)
{
    return wfi_success_unless(status == WF_OK ? 0 : ENOMEM, "cannot make a handle");
}

static inline wfi_outcome wfi_dict_open(wf_dict **dict, const char *path,
                                        const wf_dict_shape *shape,
                                        const wf_shared_options *options)
{
    if (!dict)
        return wfi_refusal("the dictionary is a null pointer");
    *dict = NULL;
    const wfi_container container = wfi_dict_container();
    const wfi_shape fixed = shape ? wfi_dict_shape_of(shape) : wfi_shape_of(0, 0);
    wfi_objects objects;
    const wfi_outcome outcome =
        wfi_container_open(&objects, &container, path, shape ? &fixed : NULL, options);
    return wfi_failed(outcome) ? outcome
                               : wfi_handle_outcome(wfi_dict_adopt(dict, objects, &container));
}

static inline wfi_outcome wfi_queue_open(wf_queue **queue, const char *path,
                                         const wf_queue_shape *shape,
                                         const wf_shared_options *options)
{
    if (!queue)
        return wfi_refusal("the queue is a null pointer");
    *queue = NULL;
    const wfi_container container = wfi_queue_container();
    const wfi_shape fixed = shape ? wfi_queue_shape_of(shape) : wfi_shape_of(0, 0);
    wfi_objects objects;
    const wfi_outcome outcome =
        wfi_container_open(&objects, &container, path, shape ? &fixed : NULL, options);
    return wfi_failed(outcome) ? outcome
                               : wfi_handle_outcome(wfi_queue_adopt(queue, objects, &container));
}

static inline wfi_outcome wfi_jobs_open(wf_jobs **jobs, const char *path,
                                        const wf_jobs_shape *shape,
                                        const wf_shared_options *options)
{
    if (!jobs)
        return wfi_refusal("the jobs are a null pointer");
    *jobs = NULL;
    const wfi_container container = wfi_jobs_container();
    const wfi_shape fixed = shape ? wfi_jobs_shape_of(shape) : wfi_shape_of(0, 0);
    wfi_objects objects;
    const wfi_outcome outcome =
        wfi_container_open(&objects, &container, path, shape ? &fixed : NULL, options);
    return wfi_failed(outcome) ? outcome
                               : wfi_handle_outcome(wfi_jobs_adopt(jobs, objects, &container));
}

#endif
