/* wf_dict: a dictionary of byte strings, with expiry, eviction, counters, transactions and views.
 * It is a wf_object, so no stalled or dead caller can hold up the others. wf_dict_create makes one
 * for threads, and wf_dict_open, in shared.h, one for processes.
 *
 * Any calls may overlap, except creation and destruction. Each is linearizable, and is wait-free on
 * the conditions in object.h. None pays for a rehash or a sweep of the whole dictionary.
 *
 * Keys and values are any bytes, and may be empty. Output pointers may be NULL. An item that has
 * expired, by the wall clock, is absent to every call. An update that is not WF_OK changed no item.
 * WF_INVALID: a bad argument, or keys and values that add up to more than `request_limit`. */
#ifndef WFI_DICT_H
#define WFI_DICT_H

#include "containers/dict/types.h"

WFI_C_BEGIN

/* `options` may be NULL. On failure (WF_INVALID, WF_NO_MEMORY), `*dict` is NULL. */
WFI_LINKED wf_status wf_dict_create(wf_dict **dict, const wf_dict_shape *shape,
                                    const wf_options *options);

/* As wf_object_destroy. NULL is allowed. */
WFI_LINKED void wf_dict_destroy(wf_dict *dict);

/* For wf_object_stats, wf_object_trim and wf_object_refresh. */
WFI_LINKED wf_object *wf_dict_object(wf_dict *dict);

/* Adds or replaces an item, which expires after `ttl_ns`, or with 0 never. WF_NO_MEMORY: it does
 * not fit, and the old value stays. */
WFI_LINKED wf_status wf_dict_put(wf_dict *dict, wf_bytes key, wf_bytes value, uint64_t ttl_ns);

/* Whether the key is there. It copies at most `room` bytes of the value, and `*size` is the whole
 * length. */
WFI_LINKED bool wf_dict_get(wf_dict *dict, wf_bytes key, void *value, size_t room, size_t *size);

WFI_LINKED wf_status wf_dict_remove(wf_dict *dict, wf_bytes key, bool *was_there);

/* Adds `by` to a value that is an int64_t. An absent one starts at 0, and only then does `ttl_ns`
 * count. WF_INVALID: the value has another size, or the sum would overflow. */
WFI_LINKED wf_status wf_dict_increment(wf_dict *dict, wf_bytes key, int64_t by, uint64_t ttl_ns,
                                       int64_t *sum);

/* Takes up to 128 steps at one instant, or none of them. Expectations are judged on the state
 * before the call; if one fails, the call is WF_OK and `*held` is false. `mode` is as for
 * wf_submit. */
WFI_LINKED wf_status wf_dict_transact(wf_dict *dict, const wf_dict_step *steps, size_t count,
                                      wf_mode mode, bool *held);

/* The dictionary at one instant, of the clock too, as for wf_view_open. Closing a view again does
 * nothing, and a closed one is empty. */
WFI_LINKED wf_dict_view wf_dict_view_open(wf_dict *dict);
WFI_LINKED void wf_dict_view_close(wf_dict_view *view);

/* As wf_dict_get, but `*value` points into the view, and is aligned to 8 bytes. */
WFI_LINKED bool wf_dict_find(const wf_dict_view *view, wf_bytes key, wf_bytes *value);

/* Gives each item of the view once, in no particular order, and then false. */
WFI_LINKED bool wf_dict_next(wf_dict_view *view, wf_bytes *key, wf_bytes *value);

#include "containers/dict/reads.h"

WFI_C_END

#endif
