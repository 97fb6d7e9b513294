/* Internal: views. That of a plain dictionary has one instant, for finds and for its walk. That of
 * a sharded one opens each when it is needed. */
#ifndef WFI_CONTAINERS_DICT_VIEWS_H
#define WFI_CONTAINERS_DICT_VIEWS_H

#include "reads.h"

static inline void wfi_dict_instant_close(const wf_dict *dict, wfi_dict_instant *instant)
{
    if (instant->view.state) {
        wf_view_close(&instant->view);
        wfi_dict_send_marks_if_due(dict, instant->shard);
    }
}

static inline bool wfi_dict_find_at(const wf_dict *dict, const wfi_dict_instant *instant,
                                    uint32_t hash, wf_bytes key, wf_bytes *value)
{
    const wfi_dict_item *const item = wfi_dict_look_up(instant, hash, key);
    if (!item || wfi_item_has_expired(item, instant->now))
        return false;
    (void)wfi_dict_note_read(&dict->shards[instant->shard], wfi_dict_state_at(instant), item);
    if (value)
        *value = wfi_item_value(item);
    return true;
}

/* The last find's shard is let go of last, since the key may lie in it. */
static inline bool wfi_dict_find_in_shards(wf_dict_view *view, wfi_dict_route route, wf_bytes key,
                                           wf_bytes *value)
{
    wfi_dict_instant last = view->wfi_find;
    const bool stays = last.view.state && last.shard == route.shard;
    if (!stays)
        view->wfi_find = wfi_dict_instant_open(view->wfi_dict, route.shard);
    const bool found = wfi_dict_find_at(view->wfi_dict, &view->wfi_find, route.hash, key, value);
    if (!stays)
        wfi_dict_instant_close(view->wfi_dict, &last);
    return found;
}

/* The next live item of the shard that the walk is in, or NULL. */
static inline const wfi_dict_item *wfi_dict_next_in_shard(wf_dict_view *view)
{
    if (!view->wfi_walk.view.state) {
        view->wfi_walk = wfi_dict_instant_open(view->wfi_dict, view->wfi_walk.shard);
        view->wfi_cursor = WFI_HEAP_FIRST;
    }
    const wfi_dict_item *item = NULL;
    do
        item = wfi_dict_walk(wfi_dict_state_at(&view->wfi_walk), &view->wfi_cursor);
    while (item && wfi_item_has_expired(item, view->wfi_walk.now));
    return item;
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED wf_dict_view wf_dict_view_open(wf_dict *dict)
{
    wf_dict_view view;
    memset(&view, 0, sizeof view);
    view.wfi_dict = dict;
    view.wfi_cursor = WFI_HEAP_FIRST;
    if (dict && !dict->shape.is_sharded)
        view.wfi_walk = wfi_dict_instant_open(dict, 0);
    return view;
}

WFI_LINKED void wf_dict_view_close(wf_dict_view *view)
{
    if (!view || !view->wfi_dict)
        return;
    wfi_dict_instant_close(view->wfi_dict, &view->wfi_walk);
    wfi_dict_instant_close(view->wfi_dict, &view->wfi_find);
    view->wfi_dict = NULL;
}

WFI_LINKED bool wf_dict_find(const wf_dict_view *view, wf_bytes key, wf_bytes *value)
{
    if (value)
        *value = wfi_bytes_of(NULL, 0);
    if (!view || !wfi_dict_admits(view->wfi_dict, key))
        return false;
    const wfi_dict_route route = wfi_dict_route_in(view->wfi_dict, key);
    if (!view->wfi_dict->shape.is_sharded)
        return wfi_dict_find_at(view->wfi_dict, &view->wfi_walk, route.hash, key, value);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): such a view is not declared const. */
    return wfi_dict_find_in_shards((wf_dict_view *)(uintptr_t)view, route, key, value);
}

WFI_LINKED bool wf_dict_next(wf_dict_view *view, wf_bytes *key, wf_bytes *value)
{
    if (!view || !view->wfi_dict)
        return false;
    const wfi_shape *const shape = &view->wfi_dict->shape;
    for (; view->wfi_walk.shard != shape->objects; view->wfi_walk.shard++) {
        const wfi_dict_item *const item = wfi_dict_next_in_shard(view);
        if (item && key)
            *key = wfi_item_key(item);
        if (item && value)
            *value = wfi_item_value(item);
        if (item || !shape->is_sharded)
            return item != NULL;
        wfi_dict_instant_close(view->wfi_dict, &view->wfi_walk);
    }
    return false;
}

#endif

#endif
