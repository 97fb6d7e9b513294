/* Internal: the requests of jobs, and the functions that perform them on each copy. The caller
 * reads the clock and asks the kernel who is dead, so that the copies need not. */
#ifndef WFI_CONTAINERS_JOBS_FUNCTIONS_H
#define WFI_CONTAINERS_JOBS_FUNCTIONS_H

#include "changes.h"

/* Their places in a file's list. */
enum {
    WFI_JOBS_PUT,
    WFI_JOBS_SET_DUE,
    WFI_JOBS_PUT_DELAYED,
    WFI_JOBS_TAKE,
    WFI_JOBS_COPY,
    WFI_JOBS_FINISH,
    WFI_JOBS_EXTEND,
    WFI_JOBS_RETRY,
    WFI_JOBS_TIDY,
    WFI_JOBS_RELEASE,
    WFI_JOBS_FUNCTIONS
};

/* The flags of a call. */
#define WFI_JOBS_OF_FAILED 1U  /* it pops a failed job, and does not take a ready one */
#define WFI_JOBS_WAS_COPIED 2U /* the request before it has copied the body */

/* The operation of every function but the puts, whose operation is the body. */
typedef struct wfi_jobs_call {
    uint64_t now;
    uint64_t due;
    uint64_t id;
    uint32_t attempt;
    uint32_t owner;
    uint32_t room; /* for the body */
    uint32_t flags;
} wfi_jobs_call;

/* The numbers travel between processes. */
enum { WFI_JOBS_DONE = 0, WFI_JOBS_WAIT = 1, WFI_JOBS_TOO_LONG = 2, WFI_JOBS_LOST = 3 };

typedef struct wfi_jobs_result {
    uint64_t id;
    uint32_t attempt;
    uint32_t size;
    uint16_t outcome;
    uint16_t must_wait;         /* whether the same call again would have to */
    uint16_t must_check_owners; /* it is this caller's turn to ask who is dead */
    uint16_t has_more;          /* timers that are over, or for a release jobs of that owner */
} wfi_jobs_result;

#define WFI_JOBS_REQUEST_OVERHEAD 128U

WFI_STATIC_ASSERT(sizeof(wfi_jobs_call) == 40 && sizeof(wfi_jobs_result) == 24,
                  "the requests of jobs are stored in files");
WFI_STATIC_ASSERT(2 * sizeof(wfi_jobs_call) + sizeof(wfi_jobs_result) <= WFI_JOBS_REQUEST_OVERHEAD,
                  "the type's request_limit has room for the largest call");

static inline wfi_jobs_result wfi_jobs_result_of(uint16_t outcome)
{
    const wfi_jobs_result result = {0, 0, 0, outcome, 0, 0, 0};
    return result;
}

static inline bool wfi_jobs_answer(wf_request *request, wfi_jobs_result result)
{
    memcpy(request->result, &result, sizeof result);
    request->result_size += sizeof result;
    return true;
}

static inline bool wfi_jobs_answer_put(wfi_jobs_state *state, wf_request *request, wfi_job_state to,
                                       uint64_t due)
{
    const uint64_t id = wfi_jobs_put(state, wfi_bytes_of(request->op, request->op_size), to, due);
    wfi_jobs_result result = wfi_jobs_result_of(id != 0 ? WFI_JOBS_DONE : WFI_JOBS_WAIT);
    result.id = id;
    result.must_wait = !wfi_jobs_have_room(state, request->op_size);
    return wfi_jobs_answer(request, result);
}

static inline bool wfi_jobs_run_put(void *state, wf_request *request)
{
    return wfi_jobs_answer_put((wfi_jobs_state *)state, request, WFI_JOB_FRESH, WFI_JOB_NEVER_DUE);
}

/* It comes first in its batch, which may stop halfway and must then have put nothing. */
static inline bool wfi_jobs_run_set_due(void *state, wf_request *request)
{
    ((wfi_jobs_state *)state)->next_due = ((const wfi_jobs_call *)request->op)->due;
    return true;
}

static inline bool wfi_jobs_run_put_delayed(void *state, wf_request *request)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    return wfi_jobs_answer_put(jobs, request, WFI_JOB_DELAYED, jobs->next_due);
}

static inline wfi_jobs_result wfi_jobs_tidy(wfi_jobs_state *state, uint64_t now)
{
    wfi_jobs_result result = wfi_jobs_result_of(WFI_JOBS_WAIT);
    wfi_jobs_end_timers(state, now);
    result.has_more = wfi_jobs_next_due(state) <= now;
    result.must_check_owners = wfi_jobs_owners_are_due(state, now);
    if (result.must_check_owners)
        state->owners_checked_at = now;
    return result;
}

static inline uint32_t wfi_jobs_first_for(const wfi_jobs_state *state, const wfi_jobs_call *call)
{
    return call->flags & WFI_JOBS_OF_FAILED ? state->lists[WFI_JOBS_FAILED]
                                            : wfi_jobs_first_ready(state);
}

/* The body follows the result, unless it was copied. It must then be the same job, so no timer
 * ends.
 */
static inline bool wfi_jobs_run_take(void *state, wf_request *request)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    const wfi_jobs_call *const call = (const wfi_jobs_call *)request->op;
    const bool was_copied = (call->flags & WFI_JOBS_WAS_COPIED) != 0;
    wfi_jobs_result result =
        was_copied ? wfi_jobs_result_of(WFI_JOBS_WAIT) : wfi_jobs_tidy(jobs, call->now);
    const uint32_t place = wfi_jobs_first_for(jobs, call);
    wfi_job *const job = place != 0 ? wfi_job_at(jobs, place) : NULL;
    if (job) {
        result.outcome = job->size <= call->room ? WFI_JOBS_DONE : WFI_JOBS_TOO_LONG;
        result.size = job->size;
    }
    if (job && result.outcome == WFI_JOBS_DONE) {
        if (!was_copied) {
            (void)wfi_bytes_append((unsigned char *)request->result + sizeof result,
                                   wfi_job_body(job));
            request->result_size = job->size;
        }
        result.id = job->id;
        if (call->flags & WFI_JOBS_OF_FAILED) {
            result.attempt = job->attempt;
            wfi_job_remove(jobs, place);
        } else {
            result.attempt = ++job->attempt;
            job->owner = call->owner;
            wfi_job_move(jobs, place, WFI_JOB_TAKEN, call->due);
        }
    }
    result.must_wait = jobs->ready == 0;
    return wfi_jobs_answer(request, result);
}

/* The result is the body of the job that a take would get, if it fits. */
static inline bool wfi_jobs_run_copy(void *state, wf_request *request)
{
    const wfi_jobs_state *const jobs = (const wfi_jobs_state *)state;
    const uint32_t place = wfi_jobs_first_for(jobs, (const wfi_jobs_call *)request->op);
    if (place != 0 && wfi_job_at(jobs, place)->size <= request->result_room) {
        const wf_bytes body = wfi_job_body(wfi_job_at(jobs, place));
        (void)wfi_bytes_append((unsigned char *)request->result, body);
        request->result_size = body.size;
    }
    return true;
}

/* Answers a finish, an extension or a retry, and gives the job that it is to act on, or 0. */
static inline uint32_t wfi_jobs_answer_run(wfi_jobs_state *state, wf_request *request)
{
    const wfi_jobs_call *const call = (const wfi_jobs_call *)request->op;
    const uint32_t place = wfi_jobs_find_run(state, call->id, call->attempt, call->now);
    (void)wfi_jobs_answer(request, wfi_jobs_result_of(place != 0 ? WFI_JOBS_DONE : WFI_JOBS_LOST));
    return place;
}

static inline bool wfi_jobs_run_finish(void *state, wf_request *request)
{
    const uint32_t place = wfi_jobs_answer_run((wfi_jobs_state *)state, request);
    if (place != 0)
        wfi_job_remove((wfi_jobs_state *)state, place);
    return true;
}

/* A job that had come back becomes the caller's. */
static inline bool wfi_jobs_run_extend(void *state, wf_request *request)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    const wfi_jobs_call *const call = (const wfi_jobs_call *)request->op;
    const uint32_t place = wfi_jobs_answer_run(jobs, request);
    if (place == 0)
        return true;
    if (wfi_job_at(jobs, place)->state == WFI_JOB_LAPSED)
        wfi_job_at(jobs, place)->owner = call->owner;
    wfi_job_move(jobs, place, WFI_JOB_TAKEN, call->due);
    return true;
}

static inline bool wfi_jobs_run_retry(void *state, wf_request *request)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    const wfi_jobs_call *const call = (const wfi_jobs_call *)request->op;
    const uint32_t place = wfi_jobs_answer_run(jobs, request);
    if (place != 0 && call->due == call->now)
        wfi_job_come_back(jobs, place, WFI_JOB_RETURNED, WFI_JOB_NEVER_DUE);
    else if (place != 0)
        wfi_job_come_back(jobs, place, WFI_JOB_DELAYED, call->due);
    return true;
}

static inline bool wfi_jobs_run_tidy(void *state, wf_request *request)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    wfi_jobs_result result = wfi_jobs_tidy(jobs, ((const wfi_jobs_call *)request->op)->now);
    result.must_wait = jobs->ready == 0;
    return wfi_jobs_answer(request, result);
}

/* If the owner has more, the next take asks again who is dead. */
static inline bool wfi_jobs_run_release(void *state, wf_request *request)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    wfi_jobs_result result = wfi_jobs_result_of(WFI_JOBS_DONE);
    result.has_more = wfi_jobs_release(jobs, ((const wfi_jobs_call *)request->op)->owner);
    if (result.has_more)
        jobs->owners_checked_at = 0;
    return wfi_jobs_answer(request, result);
}

#endif
