/* wf_dict: a dictionary of byte strings, with expiry, eviction, counters, transactions and views.
 * It is a wf_object, so no stalled or dead caller can hold up the others. wf_dict_create makes one
 * for threads, and wf_dict_open, in shared.h, one for processes.
 *
 * Any calls may overlap, except creation and destruction. All are wait-free on the conditions in
 * object.h. Each call on a key is linearizable, and none pays for a rehash or a sweep.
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

/* For wf_object_stats, wf_object_trim and wf_object_refresh. NULL if it is sharded. */
WFI_LINKED wf_object *wf_dict_object(wf_dict *dict);

/* Its real shape, and its counts. Those of each shard are read at an instant of their own. */
WFI_LINKED wf_dict_info wf_dict_stats(wf_dict *dict);

/* Adds or replaces an item, which expires after `ttl_ns`, or with 0 never. WF_NO_MEMORY: it does
 * not fit, and the old value stays. */
WFI_LINKED wf_status wf_dict_put(wf_dict *dict, wf_bytes key, wf_bytes value, uint64_t ttl_ns);

/* As wf_dict_put, but only if the key is absent. */
WFI_LINKED wf_status wf_dict_add(wf_dict *dict, wf_bytes key, wf_bytes value, uint64_t ttl_ns,
                                 bool *added);

/* Gives an item a new time to live, or with 0 none. WF_NO_MEMORY: it had none, and there is no room
 * for one. WF_BUSY: a process of release 0.3 has the file open; once this has been used on a file,
 * that release is refused. */
WFI_LINKED wf_status wf_dict_touch(wf_dict *dict, wf_bytes key, uint64_t ttl_ns, bool *was_there);

/* Whether the key is there. `*ttl_ns` is the time that it has left, or 0 if it never expires. */
WFI_LINKED bool wf_dict_ttl(wf_dict *dict, wf_bytes key, uint64_t *ttl_ns);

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
 * wf_submit. WF_INVALID: it is sharded, and the steps name neither one key nor one tag. */
WFI_LINKED wf_status wf_dict_transact(wf_dict *dict, const wf_dict_step *steps, size_t count,
                                      wf_mode mode, bool *held);

/* Removes every item whose key starts with `prefix` and that is there throughout. It works in short
 * steps, so it is not atomic, and after a failure `*removed` says how far it came. */
WFI_LINKED wf_status wf_dict_clear(wf_dict *dict, wf_bytes prefix, size_t *removed);

/* Visits a few items, or none, under a brief view. `*cursor` starts at 0. False: it has been
 * through them all. An item that is there throughout is visited once, and no key twice. The bytes
 * last until `visit` returns. Update between the calls, and not within `visit`, which would cost a
 * copy. */
WFI_LINKED bool wf_dict_scan(wf_dict *dict, uint64_t *cursor,
                             void (*visit)(void *context, wf_bytes key, wf_bytes value),
                             void *context);

/* The dictionary at one instant, of the clock too, as for wf_view_open. Closing a view again does
 * nothing, and a closed one is empty.
 *
 * If it is sharded, a view holds only the shard of its walk and that of its last find, each at an
 * instant of its own. A pointer then lasts until the next wf_dict_find or wf_dict_next. Such a view
 * serves one thread at a time, and must not be declared const. */
WFI_LINKED wf_dict_view wf_dict_view_open(wf_dict *dict);
WFI_LINKED void wf_dict_view_close(wf_dict_view *view);

/* As wf_dict_get, but `*value` points into the view, and is aligned to 8 bytes. */
WFI_LINKED bool wf_dict_find(const wf_dict_view *view, wf_bytes key, wf_bytes *value);

/* Gives each item of the view once, in no particular order, and then false. */
WFI_LINKED bool wf_dict_next(wf_dict_view *view, wf_bytes *key, wf_bytes *value);

#include "containers/dict/scanning.h"
#include "containers/dict/views.h"

WFI_C_END

#endif
