/* Internal: reading one item. */
#ifndef WFI_CONTAINERS_DICT_READS_H
#define WFI_CONTAINERS_DICT_READS_H

#include "handle.h"

/* The time comes first, or an item that was renewed in between could seem to have expired. If later
 * updates have dropped items since, their time is taken instead, unless the clock was set back. */
static inline wfi_dict_instant wfi_dict_instant_open(const wf_dict *dict, uint32_t shard)
{
    wfi_dict_instant instant;
    instant.now = WFI_WALL_CLOCK_NS();
    instant.view = wfi_container_view(dict->shards[shard].object);
    instant.shard = shard;
    const uint64_t expired_until = ((const wfi_dict_state *)instant.view.state)->expired_until;
    if (WFI_UNLIKELY(expired_until > instant.now))
        instant.now = wfi_min(expired_until, WFI_WALL_CLOCK_NS());
    return instant;
}

static inline const wfi_dict_state *wfi_dict_state_at(const wfi_dict_instant *instant)
{
    return (const wfi_dict_state *)instant->view.state;
}

static inline void wfi_dict_send_marks_if_due(const wf_dict *dict, uint32_t shard)
{
    if (wfi_dict_marks_are_due(&dict->shards[shard]))
        wfi_dict_send_marks(&dict->shards[shard], dict->functions[WFI_DICT_CHANGE]);
}

/* The item with this key, whether or not it has expired; or NULL. */
static inline const wfi_dict_item *wfi_dict_look_up(const wfi_dict_instant *instant, uint32_t hash,
                                                    wf_bytes key)
{
    const uint32_t *const link = wfi_dict_seek(wfi_dict_state_at(instant), hash, key);
    return link ? wfi_dict_linked(wfi_dict_state_at(instant), link) : NULL;
}

/* Opens `*instant`, and gives the live item with this key there, or NULL. It reads the clock only
 * for an item that expires. */
static inline WFI_INLINE const wfi_dict_item *wfi_dict_read(const wf_dict *dict, wf_bytes key,
                                                            wfi_dict_instant *instant)
{
    const wfi_dict_route route = wfi_dict_route_in(dict, key);
    instant->shard = route.shard;
    instant->view = wfi_container_view(dict->shards[route.shard].object);
    const wfi_dict_item *item = wfi_dict_look_up(instant, route.hash, key);
    instant->now = item && wfi_item_expires(item) ? WFI_WALL_CLOCK_NS() : 0;
    if (WFI_LIKELY(!item || !wfi_item_has_expired(item, instant->now)))
        return item;
    /* That view is older than the time, and the item may have been renewed in between. */
    wf_view_close(&instant->view);
    *instant = wfi_dict_instant_open(dict, route.shard);
    item = wfi_dict_look_up(instant, route.hash, key);
    return item && !wfi_item_has_expired(item, instant->now) ? item : NULL;
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED bool wf_dict_get(wf_dict *dict, wf_bytes key, void *value, size_t room, size_t *size)
{
    if (size)
        *size = 0;
    if (!wfi_dict_admits(dict, key))
        return false;
    wfi_dict_instant instant;
    const wfi_dict_item *const item = wfi_dict_read(dict, key, &instant);
    if (!item) {
        wf_view_close(&instant.view);
        return false;
    }
    const wf_bytes found = wfi_item_value(item);
    const bool left_a_mark =
        wfi_dict_note_read(&dict->shards[instant.shard], wfi_dict_state_at(&instant), item);
    if (value)
        memcpy(value, found.data, found.size < room ? found.size : room);
    wf_view_close(&instant.view);
    if (size)
        *size = found.size;
    if (left_a_mark)
        wfi_dict_send_marks_if_due(dict, instant.shard);
    return true;
}

WFI_LINKED bool wf_dict_ttl(wf_dict *dict, wf_bytes key, uint64_t *ttl_ns)
{
    if (ttl_ns)
        *ttl_ns = 0;
    if (!wfi_dict_admits(dict, key))
        return false;
    wfi_dict_instant instant;
    const wfi_dict_item *const item = wfi_dict_read(dict, key, &instant);
    if (ttl_ns && item && wfi_item_expires(item))
        *ttl_ns = wfi_item_expiry(item) - instant.now;
    wf_view_close(&instant.view);
    return item != NULL;
}

#endif

#endif
