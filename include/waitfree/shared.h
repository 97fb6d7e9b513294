/* wf_shared_open: one wf_object for many processes, in a file that each maps. There is no daemon.
 * Any process may be stopped or killed at any instant: the others go on, its unfinished operation
 * takes effect once or never, and the living take back what it held.
 *
 * It needs Linux and POSIX.1-2008, so waitfree.h does not include it. Under -std=c11, include it
 * first or define _POSIX_C_SOURCE as 200809L.
 *
 *  - The state is flat: no `copy`, no `destroy`, and no pointer in it or in an operation.
 *  - Processes that can write the file trust each other.
 *  - What the dead held comes back on opening, in wf_object_refresh, and when wf_apply is held up.
 *    wf_apply_now and wf_try_apply do not look for it; until then each death counts in `callers`.
 *  - A forked child may use its parent's handle. Its first view or patient call makes it an
 *    owner of its own. Until then, or if it may not open the file, it goes under its parent's name:
 *    what one of the two held when it died stays held while the other has the handle. */
#ifndef WFI_SHARED_H
#define WFI_SHARED_H

/* It takes effect only before the first header of libc's; shared/os/file.h checks that it did. */
#if defined(__STRICT_ANSI__) && !defined(_POSIX_C_SOURCE) && !defined(_XOPEN_SOURCE) && \
    !defined(_GNU_SOURCE) && !defined(_DEFAULT_SOURCE)
#define _POSIX_C_SOURCE 200809L
#endif

#include "base/compiler.h"

WFI_C_BEGIN

#include "dict.h"
#include "jobs.h"
#include "object.h"
#include "queue.h"
#include "shared/inspect.h"
#include "shared/open_type.h"
#include "shared_options.h"

/* After the containers' prototypes, since it brings in their definitions. */
#include "containers/files/ready_made.h"

/* Opens the object in the file `path`, or creates it from `initial` if there is none. With
 * `initial` NULL it only opens. Every call of object.h works on the result; wf_object_destroy
 * detaches, and leaves the file. If the type's `request_limit` is 0, one wf_submit carries up to
 * 1 KiB, or one operation.
 *
 * WF_INVALID: a bad argument, or a file that is missing, forbidden, or not this object's.
 * WF_NO_MEMORY: no space, memory or descriptor. WF_BUSY: the file must be converted and others have
 * it open; or another program keeps it locked, or keeps replacing it. `*object` is then NULL, a
 * file that was refused is unchanged, and errno is that of the system call that failed, or 0 if
 * none did.
 * `*cause`, unless `cause` is NULL, is a static string that says why; after WF_OK it is empty. */
WFI_LINKED wf_status wf_shared_open(wf_object **object, const char *path, const wf_type *type,
                                    const void *initial, const wf_shared_options *options,
                                    const char **cause);

/* Describes the file `path`, even one that is in use or that wf_shared_open would refuse. It needs
 * only the right to read, and changes nothing. It fails, as wf_shared_open does, only if it finds
 * no header that it can read; `*info` then has at most `version`, `file_bytes` and `backed_bytes`.
 */
WFI_LINKED wf_status wf_shared_inspect(const char *path, wf_shared_info *info, const char **cause);

/* Open the dictionary, the queue or the jobs in the file `path`, or create it if there is none.
 * With `shape` NULL, or only `sharded`, they only open. A sharded file needs `sharded`. If no one
 * else has the file open, a larger `capacity` or `request_limit` than its own grows it, with its
 * contents, and `sharded` converts it. Otherwise, or if it cannot be replaced, the opener gets the
 * file's shape.
 *
 * In `options`, `callers` defaults to 64 and `resident_copies` to 2, and the library sets `schema`,
 * the functions and `upgrade`. The statuses and `cause` are those of wf_shared_open. */
WFI_LINKED wf_status wf_dict_open(wf_dict **dict, const char *path, const wf_dict_shape *shape,
                                  const wf_shared_options *options, const char **cause);
WFI_LINKED wf_status wf_queue_open(wf_queue **queue, const char *path, const wf_queue_shape *shape,
                                   const wf_shared_options *options, const char **cause);
WFI_LINKED wf_status wf_jobs_open(wf_jobs **jobs, const char *path, const wf_jobs_shape *shape,
                                  const wf_shared_options *options, const char **cause);

#ifdef WFI_DEFINE_LINKED
WFI_LINKED wf_status wf_shared_open(wf_object **object, const char *path, const wf_type *type,
                                    const void *initial, const wf_shared_options *options,
                                    const char **cause)
{
    return wfi_report_outcome(wfi_open_type(object, path, type, initial, options), cause);
}

WFI_LINKED wf_status wf_shared_inspect(const char *path, wf_shared_info *info, const char **cause)
{
    const int cancellation = wfi_cancellation_suspend();
    const wfi_outcome outcome = wfi_inspect_path(path, info);
    wfi_cancellation_restore(cancellation);
    return wfi_report_outcome(outcome, cause);
}

WFI_LINKED wf_status wf_dict_open(wf_dict **dict, const char *path, const wf_dict_shape *shape,
                                  const wf_shared_options *options, const char **cause)
{
    return wfi_report_outcome(wfi_dict_open(dict, path, shape, options), cause);
}

WFI_LINKED wf_status wf_queue_open(wf_queue **queue, const char *path, const wf_queue_shape *shape,
                                   const wf_shared_options *options, const char **cause)
{
    return wfi_report_outcome(wfi_queue_open(queue, path, shape, options), cause);
}

WFI_LINKED wf_status wf_jobs_open(wf_jobs **jobs, const char *path, const wf_jobs_shape *shape,
                                  const wf_shared_options *options, const char **cause)
{
    return wfi_report_outcome(wfi_jobs_open(jobs, path, shape, options), cause);
}
#endif

WFI_C_END

#endif
