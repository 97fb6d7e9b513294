/* wf_jobs: jobs that survive their worker. A job stays until it is finished. It comes back when its
 * lease runs out or its worker dies, with no daemon or heartbeat, and one that keeps coming back is
 * set aside as failed. So a job may run more than once, but only one run finishes it.
 * wf_jobs_create makes them for threads, and wf_jobs_open, in shared.h, for processes.
 *
 * Any calls may overlap, except creation and destruction. Apart from the waiting that it asks for,
 * each is wait-free on the conditions in object.h. Leases and delays go by the wall clock. Output
 * pointers may be NULL. */
#ifndef WFI_JOBS_H
#define WFI_JOBS_H

#include "containers/jobs/types.h"

WFI_C_BEGIN

/* `options` may be NULL. On failure (WF_INVALID, WF_NO_MEMORY), `*jobs` is NULL. */
WFI_LINKED wf_status wf_jobs_create(wf_jobs **jobs, const wf_jobs_shape *shape,
                                    const wf_options *options);

/* As wf_object_destroy. In a file, the jobs that this handle took come back; but a forked child
 * returns none of its parent's. NULL is allowed. */
WFI_LINKED void wf_jobs_destroy(wf_jobs *jobs);

/* For wf_object_stats, wf_object_trim and wf_object_refresh. */
WFI_LINKED wf_object *wf_jobs_object(wf_jobs *jobs);

/* Adds a job, which is ready after `delay_ns`. It sleeps for up to `timeout_ns`, or WF_FOREVER,
 * while there is no room. WF_BUSY: there is still none. WF_INVALID: the body is past
 * `request_limit`. */
WFI_LINKED wf_status wf_jobs_put(wf_jobs *jobs, wf_bytes body, uint64_t delay_ns,
                                 uint64_t timeout_ns, uint64_t *id);

/* Takes a ready job for `lease_ns`, which may be WF_FOREVER but not 0, and sleeps likewise while
 * there is none. Jobs that were delayed or came back go first, and the rest in the order of their
 * puts. WF_NO_MEMORY with `job->size` above `room`: its body is too long, and it stays as it was.
 */
WFI_LINKED wf_status wf_jobs_take(wf_jobs *jobs, void *body, size_t room, wf_job *job,
                                  uint64_t lease_ns, uint64_t timeout_ns);

/* These end a run, or give it `lease_ns` from now. They need no room. WF_INVALID: the job has since
 * been finished, retried or taken again, or has failed, and nothing changed. A retry after the last
 * attempt fails the job. */
WFI_LINKED wf_status wf_jobs_finish(wf_jobs *jobs, const wf_job *job);
WFI_LINKED wf_status wf_jobs_extend(wf_jobs *jobs, const wf_job *job, uint64_t lease_ns);
WFI_LINKED wf_status wf_jobs_retry(wf_jobs *jobs, const wf_job *job, uint64_t delay_ns);

/* Removes the job that failed first, with `room` as for a take. WF_BUSY: there is none. */
WFI_LINKED wf_status wf_jobs_pop_failed(wf_jobs *jobs, void *body, size_t room, wf_job *job);

/* Waits and reports as a take does, but takes nothing, so another consumer may get there first. */
WFI_LINKED wf_status wf_jobs_wait(wf_jobs *jobs, uint64_t timeout_ns);

/* As wf_queue_interrupt. */
WFI_LINKED void wf_jobs_interrupt(wf_jobs *jobs);

/* The real shape, and the counts. It first brings back every job that is due to come back. */
WFI_LINKED wf_jobs_info wf_jobs_stats(wf_jobs *jobs);

#include "containers/jobs/calls.h"

WFI_C_END

#endif
