/* wf_object: any sequential type as a wait-free, linearizable concurrent object, at constant cost
 * per call and in bounded memory. Threads need no registration, and their number has no limit.
 *
 * It keeps two copies of the state and runs each operation on both, so read type.h first. A caller
 * held up by a stalled thread takes another copy and goes on without it.
 *
 * Any calls may overlap, except creation and destruction. They are wait-free provided that
 *   - the allocator and the callbacks do not block (malloc may; see `reserve_callers`),
 *   - memory can be had: without it updates fail cleanly, and views are only lock-free,
 *   - and `max_copies` is not reached.
 * Within `reserve_callers`, and with callbacks that allow it, updates and views are safe in a
 * signal handler, even one that interrupted a call on the same object; under a cap, wf_apply is
 * not. */
#ifndef WFI_OBJECT_H
#define WFI_OBJECT_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "object/calls/create.h"
#include "object/calls/housekeeping.h"
#include "object/calls/owners.h"
#include "object/calls/read.h"
#include "object/calls/spare_only.h"
#include "object/calls/submit.h"
#include "object/calls/verify.h"
#include "options.h"
#include "request.h"
#include "type.h"

/* For wf_wait_until and wf_wait_in_line. */
#define WF_FOREVER UINT64_MAX

typedef struct wf_view {
    const void *state;
    wfi_hold wfi_private;
} wf_view;

typedef struct wf_stats {
    size_t copies;      /* of the state, now */
    size_t seats;       /* for delayed callers; they last as long as the object */
    uint64_t takeovers; /* copies of the whole state that have been made since creation */
    uint64_t helped;    /* updates that one caller committed for another */
} wf_stats;

/* Copies `*type`, the state `initial` and `*options`; the caller keeps all three.
 * On failure (WF_INVALID, WF_NO_MEMORY), `*object` is NULL. */
WFI_LINKED wf_status wf_object_create(wf_object **object, const wf_type *type, const void *initial,
                                      const wf_options *options);

/* Every call must have returned, or its thread have died and been joined; what a half-run callback
 * owned is then lost. Every view must be closed, which debug builds assert. NULL is allowed. */
WFI_LINKED void wf_object_destroy(wf_object *object);

/* Applies `op`. WF_OK: it took effect exactly once. WF_INVALID, WF_NO_MEMORY: it did not, and never
 * will, and `*result` means nothing. `result` may be NULL, or overlap `op`; `op` may be NULL if its
 * size is zero. Under contention the call spins and sleeps for a bounded time. */
static inline wf_status wf_apply(wf_object *object, const void *op, void *result)
{
    return wfi_apply(object, op, result, WF_PATIENT);
}

/* As wf_apply, for real-time callers and signal handlers: it spins for a few microseconds at
 * most, and makes no system call but to wake a sleeper. To get past a stall it uses a standby, or
 * copies the state: at most twice, unless memory runs out or more callers wait than a reserve
 * serves at once. WF_BUSY: at `max_copies`. */
static inline wf_status wf_apply_now(wf_object *object, const void *op, void *result)
{
    return wfi_apply(object, op, result, WF_NOW);
}

/* As wf_apply_now, but WF_BUSY rather than allocate or ask for help. It may use any idle copy, and
 * is never busy when no other call is running and no view is open. */
static inline wf_status wf_try_apply(wf_object *object, const void *op, void *result)
{
    return wfi_apply(object, op, result, WF_TRY);
}

/* Applies `count` requests in order and at one instant, as wf_apply, wf_apply_now or wf_try_apply
 * would by `mode`. The first that fails ends the batch: it and the later ones have no effect, and
 * their `status` and the call's say why. WF_INVALID: a request is bad, or the batch is past the
 * type's `request_limit` or WF_BATCH_LIMIT, and nothing was done. No operation or result may lie
 * within the array of requests.
 *
 * Without a reserve, even WF_TRY may allocate to make room for a function's request or a batch. */
WFI_LINKED wf_status wf_submit(wf_object *object, wf_request *requests, size_t count, wf_mode mode);

/* The state as it was at some instant during this call. It stays so until the view is closed, and
 * updates go on meanwhile, the caller's own included. Views may nest. This cannot fail; `state` is
 * NULL only if `object` is. */
static inline WFI_PUBLIC_INLINE wf_view wf_view_open(wf_object *object)
{
    wf_view view = {NULL, {NULL, NULL, NULL}};
    WFI_ASSUME(object != NULL); /* or the test below casts doubt on `state` in every caller */
    if (WFI_LIKELY(object)) {
        view.wfi_private = wfi_hold_current(object);
        view.state = view.wfi_private.copy->state;
    }
    return view;
}

/* Any thread may close a view. It sets `state` to NULL, and closing it again does nothing; but of
 * a view and its copies by assignment, close only one. */
static inline WFI_PUBLIC_INLINE void wf_view_close(wf_view *view)
{
    if (WFI_UNLIKELY(!view || !view->state))
        return;
    view->state = NULL;
    wfi_hold_release(view->wfi_private);
}

/* Sleeps until `ready` is true of the state, though that may have changed by the return. `ready`
 * runs only on this thread, under a view. WF_BUSY: it timed out. A sleeper holds no copy and delays
 * no one; an updater that stops before waking it delays it by at most a quarter of a second. */
WFI_LINKED wf_status wf_wait_until(wf_object *object,
                                   bool (*ready)(const void *state, void *context), void *context,
                                   uint64_t timeout_ns);

/* As wf_wait_until, for callers who all wait for the same thing, such as work. A commit wakes one
 * of them, and one who finds the state ready wakes the next. If that one stops or dies first, the
 * others are delayed by at most a quarter of a second. An object has one line. */
WFI_LINKED wf_status wf_wait_in_line(wf_object *object,
                                     bool (*ready)(const void *state, void *context), void *context,
                                     uint64_t timeout_ns);

/* Brings lagging standbys up to date, and may copy whole states for that. A wf_apply that has been
 * delayed does the same, so this is for a housekeeping thread where every updater is real-time, or
 * where views outlast the journal. Counts as a call in `reserve_callers`. */
WFI_LINKED void wf_object_refresh(wf_object *object);

/* Frees the idle copies beyond the reserve and the standbys, or beyond two, and what the idle
 * copies of a reserve own. wf_apply frees those beyond four by itself, once they have gone unused.
 * Counts as a call in `reserve_callers`. */
WFI_LINKED void wf_object_trim(wf_object *object);

/* Finds copies that have drifted apart, for tests and health checks. It brings a second copy up to
 * the current one by replay alone, and compares the two by `same_state`; or if that is NULL, by
 * their bytes as far as the extent. A state with padding or a wf_heap needs `same_state`. While it
 * runs, writers meet it as a stall. WF_INVALID: NULL for a type with `copy`. WF_BUSY: there was no
 * such copy to be had just now. Counts as a call in `reserve_callers`. */
WFI_LINKED wf_status wf_object_verify(wf_object *object,
                                      bool (*same_state)(const void *, const void *), bool *alike);

/* Each figure is read on its own, and may lag behind calls that are running. */
WFI_LINKED wf_stats wf_object_stats(const wf_object *object);

#ifdef WFI_DEFINE_LINKED

WFI_LINKED wf_status wf_object_create(wf_object **object, const wf_type *type, const void *initial,
                                      const wf_options *options)
{
    return wfi_object_create(object, type, initial, options);
}

WFI_LINKED void wf_object_destroy(wf_object *object)
{
    if (object && object->file)
        object->file->detach(object);
    else if (object)
        wfi_object_free(object);
}

WFI_LINKED wf_status wf_submit(wf_object *object, wf_request *requests, size_t count, wf_mode mode)
{
    return wfi_submit_within(object, requests, count, mode, WF_FOREVER);
}

WFI_LINKED wf_status wf_wait_until(wf_object *object,
                                   bool (*ready)(const void *state, void *context), void *context,
                                   uint64_t timeout_ns)
{
    return wfi_sleep_until(object, ready, context, timeout_ns, false);
}

WFI_LINKED wf_status wf_wait_in_line(wf_object *object,
                                     bool (*ready)(const void *state, void *context), void *context,
                                     uint64_t timeout_ns)
{
    return wfi_sleep_until(object, ready, context, timeout_ns, true);
}

WFI_LINKED void wf_object_refresh(wf_object *object)
{
    if (object)
        wfi_refresh(object);
}

WFI_LINKED void wf_object_trim(wf_object *object)
{
    if (object)
        wfi_trim_all(object);
}

WFI_LINKED wf_status wf_object_verify(wf_object *object,
                                      bool (*same_state)(const void *, const void *), bool *alike)
{
    bool is_alike = false;
    wf_status status = WF_INVALID;
    if (object && (same_state || !object->type.copy)) {
        wfi_comparison by = {&object->type, same_state};
        status = wfi_verify(object, wfi_compare_states, &by, &is_alike);
    }
    if (alike)
        *alike = is_alike;
    return status;
}

WFI_LINKED wf_stats wf_object_stats(const wf_object *object)
{
    wf_stats stats = {0, 0, 0, 0};
    if (object) {
        stats.copies = wfi_load(&object->core->copy_count, WFI_RELAXED);
        stats.seats = object->seat_capacity + wfi_load(&object->core->seats_added, WFI_RELAXED);
        stats.takeovers = wfi_hint(&object->core->takeovers);
        stats.helped = wfi_hint(&object->core->helped);
    }
    return stats;
}

#endif

WFI_C_END

#endif
