/* Internal: gets and views. */
#ifndef WFI_CONTAINERS_DICT_READS_H
#define WFI_CONTAINERS_DICT_READS_H

#include "updates.h"

/* For a handle that makes no updates to carry its marks. The reader's own view is closed by now. It
 * neither waits nor copies the state: if the object is busy, the marks stay for next time. */
static inline WFI_COLD void wfi_dict_send_marks(wf_dict *dict)
{
    struct {
        wfi_dict_call call;
        unsigned char marks[WFI_DICT_MARK_LIMIT * sizeof(uint32_t)];
    } op;
    const uint32_t count = wfi_dict_load_marks(dict, op.marks);
    const wfi_dict_call call = {0, 0, (uint16_t)count, 0, 0};
    op.call = call;
    wf_request request =
        wfi_request_of(dict->functions[WFI_DICT_CHANGE], &op,
                       sizeof call + count * sizeof(uint32_t), NULL, sizeof(wfi_dict_result));
    if (wfi_submit_on_spare(dict->object, &request) == WF_OK)
        wfi_dict_marks_arrived(dict, count, false);
}

/* Whether the dictionary could hold this key. */
static inline bool wfi_dict_admits(const wf_dict *dict, wf_bytes key)
{
    return dict && wfi_bytes_are_valid(key) && key.size <= dict->request_limit;
}

/* The item with this key, whether or not it has expired; or NULL. */
static inline const wfi_dict_item *wfi_dict_look_up(const void *state, uint32_t hash, wf_bytes key)
{
    const wfi_dict_state *const dict = (const wfi_dict_state *)state;
    const uint32_t *const link = wfi_dict_seek(dict, hash, key);
    return link ? wfi_dict_linked(dict, link) : NULL;
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED bool wf_dict_get(wf_dict *dict, wf_bytes key, void *value, size_t room, size_t *size)
{
    if (size)
        *size = 0;
    if (!wfi_dict_admits(dict, key))
        return false;
    const uint32_t hash = wfi_dict_hash(dict->secret, key);
    wf_view view = wfi_container_view(dict->object);
    const wfi_dict_item *item = wfi_dict_look_up(view.state, hash, key);
    const uint64_t now = item && wfi_item_expires(item) ? WFI_WALL_CLOCK_NS() : 0;
    if (WFI_UNLIKELY(item && wfi_item_has_expired(item, now))) {
        /* That view is older than the time, and the item may have been renewed in between. */
        wf_view_close(&view);
        view = wfi_container_view(dict->object);
        item = wfi_dict_look_up(view.state, hash, key);
    }
    if (!item || wfi_item_has_expired(item, now)) {
        wf_view_close(&view);
        return false;
    }
    const wf_bytes found = wfi_item_value(item);
    const bool left_a_mark = wfi_dict_note_read(dict, view.state, item);
    if (value)
        memcpy(value, found.data, found.size < room ? found.size : room);
    wf_view_close(&view);
    if (size)
        *size = found.size;
    if (left_a_mark && wfi_dict_marks_are_due(dict))
        wfi_dict_send_marks(dict);
    return true;
}

WFI_LINKED wf_dict_view wf_dict_view_open(wf_dict *dict)
{
    wf_dict_view view;
    memset(&view, 0, sizeof view);
    if (dict) {
        view.wfi_now = WFI_WALL_CLOCK_NS(); /* first, or a renewed item could seem to expire */
        view.wfi_view = wfi_container_view(dict->object);
        view.wfi_dict = dict;
        view.wfi_cursor = WFI_HEAP_FIRST;
    }
    return view;
}

WFI_LINKED void wf_dict_view_close(wf_dict_view *view)
{
    if (!view || !view->wfi_view.state)
        return;
    wf_view_close(&view->wfi_view);
    if (wfi_dict_marks_are_due(view->wfi_dict))
        wfi_dict_send_marks(view->wfi_dict);
}

WFI_LINKED bool wf_dict_find(const wf_dict_view *view, wf_bytes key, wf_bytes *value)
{
    if (value)
        *value = wfi_bytes_of(NULL, 0);
    if (!view || !view->wfi_view.state || !wfi_dict_admits(view->wfi_dict, key))
        return false;
    const uint32_t hash = wfi_dict_hash(view->wfi_dict->secret, key);
    const wfi_dict_item *const item = wfi_dict_look_up(view->wfi_view.state, hash, key);
    if (!item || wfi_item_has_expired(item, view->wfi_now))
        return false;
    (void)wfi_dict_note_read(view->wfi_dict, view->wfi_view.state, item);
    if (value)
        *value = wfi_item_value(item);
    return true;
}

WFI_LINKED bool wf_dict_next(wf_dict_view *view, wf_bytes *key, wf_bytes *value)
{
    if (!view || !view->wfi_view.state)
        return false;
    const wfi_dict_state *const state = (const wfi_dict_state *)view->wfi_view.state;
    const wfi_dict_item *item = NULL;
    do
        item = wfi_dict_walk(state, &view->wfi_cursor);
    while (item && wfi_item_has_expired(item, view->wfi_now));
    if (item && key)
        *key = wfi_item_key(item);
    if (item && value)
        *value = wfi_item_value(item);
    return item != NULL;
}

#endif

#endif
