/* Internal: a dictionary's handle. One that is not sharded has one shard. */
#ifndef WFI_CONTAINERS_DICT_HANDLE_H
#define WFI_CONTAINERS_DICT_HANDLE_H

#include "description.h"
#include "shard.h"

/* Once in each tick of about 8 ms, an update looks at so many shards for copies to free. */
#define WFI_DICT_TICK_BITS 23U
#define WFI_DICT_SHARDS_TENDED 32U

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps the cache lines apart. */
struct wf_dict {
    wfi_dict_shard *shards;
    uint64_t secret[2];
    wfi_shape shape;

    /* Each source file has its own copies of the functions, and the objects know these. */
    wf_function *functions[WFI_DICT_FUNCTIONS];
    wfi_objects objects;

    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(uint32_t) tended_tick; /* a hint, so relaxed */
};

static inline size_t wfi_dict_handle_bytes(uint32_t shards)
{
    return sizeof(wf_dict) + shards * sizeof(wfi_dict_shard);
}

/* Gives `objects` a handle, or destroys them. */
static inline wf_status wfi_dict_adopt(wf_dict **dict, wfi_objects objects,
                                       const wfi_container *container)
{
    wf_dict *const handle = (wf_dict *)wfi_allocate(
        &objects.allocator, 1, wfi_dict_handle_bytes(objects.count), WFI_CACHE_LINE);
    if (!handle) {
        wfi_objects_destroy(objects);
        return WF_NO_MEMORY;
    }
    WFI_ASSUME(objects.each != NULL);
    wf_view view = wfi_container_view(objects.each[0]);
    const wfi_dict_state header = *(const wfi_dict_state *)view.state;
    wf_view_close(&view);
    handle->shards = (wfi_dict_shard *)(void *)(handle + 1);
    for (uint32_t index = 0; index != objects.count; index++)
        wfi_dict_shard_init(&handle->shards[index], objects.each[index], &header);
    memcpy(handle->secret, header.secret, sizeof handle->secret);
    handle->shape = wfi_dict_stored_shape(&header);
    memcpy(handle->functions, container->functions, sizeof handle->functions);
    handle->objects = objects;
    wfi_init(&handle->tended_tick, 0);
    *dict = handle;
    return WF_OK;
}

static inline wfi_shape wfi_dict_shape_of(const wf_dict_shape *shape)
{
    wfi_shape fixed = wfi_shape_of(shape->capacity, shape->request_limit);
    fixed.evict = shape->evict;
    fixed.is_sharded = shape->sharded;
    return fixed;
}

static inline WFI_INLINE wfi_dict_route wfi_dict_route_in(const wf_dict *dict, wf_bytes key)
{
    return wfi_dict_route_of(dict->secret, dict->shape.objects, key);
}

/* Whether the dictionary could hold this key. */
static inline bool wfi_dict_admits(const wf_dict *dict, wf_bytes key)
{
    return dict && wfi_bytes_are_valid(key) && key.size <= dict->shape.request_limit;
}

/* Stops at the first shard that gives a copy back, since that can take a millisecond. */
static inline WFI_COLD void wfi_dict_tend_some(wf_dict *dict, uint32_t tick)
{
    const uint32_t count = dict->shape.objects;
    const uint32_t first = wfi_dict_scale(tick * UINT32_C(0x9E3779B9), count);
    wfi_store(&dict->tended_tick, tick, WFI_RELAXED);
    for (uint32_t step = 0; step != wfi_min(count, WFI_DICT_SHARDS_TENDED); step++) {
        wf_object *const object = dict->shards[(first + step) % count].object;
        if (!wfi_has_extra_copies(object))
            continue;
        wfi_tend(object);
        if (!wfi_has_extra_copies(object))
            return;
    }
}

/* After a patient update. An object frees its unused copies as it commits, and a shard may see few
 * commits or none. */
static inline void wfi_dict_tend(wf_dict *dict, uint64_t now)
{
    const uint32_t tick = (uint32_t)(now >> WFI_DICT_TICK_BITS);
    if (dict->shape.is_sharded && WFI_UNLIKELY(wfi_load(&dict->tended_tick, WFI_RELAXED) != tick))
        wfi_dict_tend_some(dict, tick);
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
        const wfi_objects objects = dict->objects;
        wfi_objects_destroy(objects);
        wfi_release(&objects.allocator, dict, 1, wfi_dict_handle_bytes(objects.count),
                    WFI_CACHE_LINE);
    }
}

WFI_LINKED wf_object *wf_dict_object(wf_dict *dict)
{
    return dict && !dict->shape.is_sharded ? dict->shards->object : NULL;
}

WFI_LINKED wf_dict_info wf_dict_stats(wf_dict *dict)
{
    wf_dict_info info;
    memset(&info, 0, sizeof info);
    if (!dict)
        return info;
    info.shape.capacity = (size_t)dict->shape.capacity;
    info.shape.request_limit = (size_t)dict->shape.request_limit;
    info.shape.evict = dict->shape.evict;
    info.shape.sharded = dict->shape.is_sharded;
    info.shards = dict->shape.objects;
    for (uint32_t index = 0; index != dict->shape.objects; index++) {
        wf_view view = wfi_container_view(dict->shards[index].object);
        const wfi_dict_state *const state = (const wfi_dict_state *)view.state;
        info.items += state->items;
        info.bytes += state->bytes;
        info.evictions += state->evictions;
        wf_view_close(&view);
    }
    return info;
}

#endif

#endif
