/* wf_queue: a bounded queue of byte strings, first in and first out, for any number of producers
 * and consumers. It is a wf_object, so no stalled or dead caller can hold up the others.
 * wf_queue_create makes one for threads, and wf_queue_open, in shared.h, one for processes.
 *
 * Any calls may overlap, except creation and destruction. Each is linearizable, and apart from the
 * waiting that it asks for is wait-free on the conditions in object.h. A message goes to one
 * consumer, once: it is lost if that consumer dies after popping it, which jobs.h mends.
 * Output pointers may be NULL. */
#ifndef WFI_QUEUE_H
#define WFI_QUEUE_H

#include "containers/queue/types.h"

WFI_C_BEGIN

/* `options` may be NULL. On failure (WF_INVALID, WF_NO_MEMORY), `*queue` is NULL. */
WFI_LINKED wf_status wf_queue_create(wf_queue **queue, const wf_queue_shape *shape,
                                     const wf_options *options);

/* As wf_object_destroy. NULL is allowed. */
WFI_LINKED void wf_queue_destroy(wf_queue *queue);

/* For wf_object_stats, wf_object_trim and wf_object_refresh. */
WFI_LINKED wf_object *wf_queue_object(wf_queue *queue);

/* Sleeps for up to `timeout_ns`, or WF_FOREVER, while there is no room. WF_BUSY: there is still
 * none. WF_INVALID: the queue is closed, or the message is past `request_limit`. */
WFI_LINKED wf_status wf_queue_push(wf_queue *queue, wf_bytes message, uint64_t timeout_ns);

/* Takes the oldest message, and sleeps likewise while there is none. `*size` is its length.
 * WF_NO_MEMORY with `*size` above `room`: it is too long, and stays in the queue. WF_INVALID: the
 * queue is closed and empty. With `message` NULL, one that is within `room` is thrown away. */
WFI_LINKED wf_status wf_queue_pop(wf_queue *queue, void *message, size_t room, size_t *size,
                                  uint64_t timeout_ns);

/* Waits and reports as a pop does, but takes nothing, so another consumer may get there first. */
WFI_LINKED wf_status wf_queue_wait(wf_queue *queue, uint64_t timeout_ns);

/* From now on, calls on this handle are WF_BUSY rather than wait for a message or for room. Those
 * that need not wait still succeed. It is safe in a signal handler, and affects no other handle. */
WFI_LINKED void wf_queue_interrupt(wf_queue *queue);

/* The number of messages. */
WFI_LINKED size_t wf_queue_length(wf_queue *queue);

/* These never sleep, and meet contention as wf_apply_now does. */
WFI_LINKED wf_status wf_queue_push_now(wf_queue *queue, wf_bytes message);
WFI_LINKED wf_status wf_queue_pop_now(wf_queue *queue, void *message, size_t room, size_t *size);

/* Refuses all later pushes, for good, and wakes everyone. Closing again does nothing. */
WFI_LINKED wf_status wf_queue_close(wf_queue *queue);

#include "containers/queue/calls.h"

WFI_C_END

#endif
