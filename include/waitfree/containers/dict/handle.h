/* Internal: a dictionary's handle, and the marks that wait in it.
 *
 * Eviction must know what has been read, but a read cannot change the state. So it leaves the key's
 * hash in the handle, and the handle's next update carries that along. Marks are only hints:
 * threads that race may lose one or repeat one, so every access here is relaxed. */
#ifndef WFI_CONTAINERS_DICT_HANDLE_H
#define WFI_CONTAINERS_DICT_HANDLE_H

#include "../../base/atomic.h"
#include "functions.h"

/* With this many marks waiting, a reader stops counting on an update to carry them. */
#define WFI_DICT_MARKS_DUE 16U

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps the cache lines apart. */
struct wf_dict {
    wf_object *object;
    uint64_t secret[2];
    size_t request_limit;
    bool evicts;

    /* Each source file has its own copies of the functions, and the object knows these. */
    wf_function *functions[WFI_DICT_FUNCTIONS];
    wfi_dict_copies copies;
    wfi_objects objects;

    /* Apart from the rest, which is seldom written. */
    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(uint32_t) mark_count;
    WFI_ATOMIC(uint32_t) has_updated; /* since the marks last had to travel alone */
    WFI_ATOMIC(uint32_t) marks[WFI_DICT_MARK_LIMIT];
};

/* Gives `objects` a handle, or destroys them. */
static inline wf_status wfi_dict_adopt(wf_dict **dict, wfi_objects objects,
                                       const wfi_container *container)
{
    wf_object *const object = objects.each[0];
    wf_dict *const handle = WFI_NEW(&objects.allocator, wf_dict);
    if (!handle) {
        wfi_objects_destroy(objects);
        return WF_NO_MEMORY;
    }
    wf_view view = wfi_container_view(object);
    const wfi_dict_state *const state = (const wfi_dict_state *)view.state;
    memcpy(handle->secret, state->secret, sizeof handle->secret);
    handle->request_limit = state->request_limit;
    handle->evicts = wfi_dict_evicts(state);
    wfi_dict_copies_init(&handle->copies, state);
    wf_view_close(&view);
    handle->object = object;
    memcpy(handle->functions, container->functions, sizeof handle->functions);
    handle->objects = objects;
    wfi_init(&handle->mark_count, 0);
    wfi_init(&handle->has_updated, 0);
    for (uint32_t mark = 0; mark != WFI_DICT_MARK_LIMIT; mark++)
        wfi_init(&handle->marks[mark], 0);
    *dict = handle;
    return WF_OK;
}

static inline wfi_shape wfi_dict_shape_of(const wf_dict_shape *shape)
{
    wfi_shape fixed = wfi_shape_of(shape->capacity, shape->request_limit);
    fixed.evict = shape->evict;
    return fixed;
}

/* For a reader who has found `item` in `state`. Gives whether it left a mark. */
static inline bool wfi_dict_note_read(wf_dict *dict, const void *state, const wfi_dict_item *item)
{
    wfi_dict_copies_learn(&dict->copies, state);
    if (!dict->evicts || wfi_item_is_recent(item))
        return false;
    wfi_dict_prefetch_buckets(&dict->copies, item->hash);
    wfi_dict_prefetch_in_both(&dict->copies, (uintptr_t)item - (uintptr_t)state);
    const uint32_t count = wfi_load(&dict->mark_count, WFI_RELAXED);
    if (count != WFI_DICT_MARK_LIMIT) {
        wfi_store(&dict->marks[count], item->hash, WFI_RELAXED);
        wfi_store(&dict->mark_count, count + 1, WFI_RELAXED);
    }
    return true;
}

static inline bool wfi_dict_marks_are_due(wf_dict *dict)
{
    const uint32_t count = wfi_load(&dict->mark_count, WFI_RELAXED);
    return count != 0 &&
           (count >= WFI_DICT_MARKS_DUE || !wfi_load(&dict->has_updated, WFI_RELAXED));
}

/* Copies the waiting marks to `to`, and counts them. */
static inline uint32_t wfi_dict_load_marks(wf_dict *dict, unsigned char *to)
{
    const uint32_t count = wfi_load(&dict->mark_count, WFI_RELAXED);
    for (uint32_t mark = 0; mark != count; mark++) {
        const uint32_t hash = wfi_load(&dict->marks[mark], WFI_RELAXED);
        memcpy(to + mark * sizeof hash, &hash, sizeof hash);
    }
    return count;
}

/* After a call that carried `count` marks. It writes only what changes, to share the line. */
static inline void wfi_dict_marks_arrived(wf_dict *dict, uint32_t count, uint32_t is_update)
{
    if (count != 0)
        wfi_store(&dict->mark_count, 0, WFI_RELAXED);
    if (wfi_load(&dict->has_updated, WFI_RELAXED) != is_update)
        wfi_store(&dict->has_updated, is_update, WFI_RELAXED);
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED wf_status wf_dict_create(wf_dict **dict, const wf_dict_shape *shape,
                                    const wf_options *options)
{
    if (dict)
        *dict = NULL;
    if (!dict || !shape)
        return WF_INVALID;
    const wfi_container container = wfi_dict_container();
    wfi_objects objects;
    const wf_status status =
        wfi_container_create(&objects, &container, wfi_dict_shape_of(shape), options);
    return status == WF_OK ? wfi_dict_adopt(dict, objects, &container) : status;
}

WFI_LINKED void wf_dict_destroy(wf_dict *dict)
{
    if (dict) {
        wfi_objects_destroy(dict->objects);
        WFI_DELETE(&dict->objects.allocator, wf_dict, dict);
    }
}

WFI_LINKED wf_object *wf_dict_object(wf_dict *dict)
{
    return dict ? dict->object : NULL;
}

#endif

#endif
