/* waitfree put and list, on a queue and on jobs. */
#include "contents.h"

#include <inttypes.h>

/* So that the view lasts no longer than a copy takes. NULL: out of memory. */
static void *copy_of_state(wf_object *object)
{
    wf_view view = wf_view_open(object);
    const size_t size = object->type.extent(view.state);
    void *const copy = malloc(size);
    if (copy)
        memcpy(copy, view.state, size);
    wf_view_close(&view);
    return copy;
}

static int fail_to_put(const arguments *given, wf_status status, bool is_too_long)
{
    if (status == WF_INVALID)
        return fail(given->operands[0],
                    is_too_long ? "the value is past the request limit" : "the queue is closed", 0);
    return fail(given->operands[0], status == WF_BUSY ? "it is full" : wf_status_string(status), 0);
}

int put_in_queue(const arguments *given)
{
    wf_bytes message;
    wf_queue *queue = NULL;
    const char *cause = NULL;
    if (!read_value(given, 2, &message))
        return FAILED;
    if (wf_queue_open(&queue, given->operands[0], NULL, NULL, &cause) != WF_OK)
        return fail(given->operands[0], cause, errno);
    const wf_status status = wf_queue_push(queue, message, 0);
    const bool is_too_long = message.size > queue->channel.shape.request_limit;
    wf_queue_destroy(queue);
    return status == WF_OK ? SUCCEEDED : fail_to_put(given, status, is_too_long);
}

int put_in_jobs(const arguments *given)
{
    wf_bytes body;
    wf_jobs *jobs = NULL;
    const char *cause = NULL;
    uint64_t id = 0;
    if (!read_value(given, 2, &body))
        return FAILED;
    if (wf_jobs_open(&jobs, given->operands[0], NULL, NULL, &cause) != WF_OK)
        return fail(given->operands[0], cause, errno);
    const wf_status status = wf_jobs_put(jobs, body, 0, 0, &id);
    wf_jobs_destroy(jobs);
    if (status != WF_OK)
        return fail_to_put(given, status, true);
    printf("%" PRIu64 "\n", id);
    return SUCCEEDED;
}

int list_queue(const arguments *given, output *to)
{
    static unsigned char message[WFI_LARGEST_REQUEST_LIMIT];
    wf_queue *queue = NULL;
    const char *cause = NULL;
    if (wf_queue_open(&queue, given->operands[0], NULL, NULL, &cause) != WF_OK)
        return fail(given->operands[0], cause, errno);
    wfi_queue_state *const state = copy_of_state(wf_queue_object(queue));
    wf_queue_destroy(queue);
    if (!state)
        return fail(given->operands[0], "cannot copy the queue", ENOMEM);
    for (uint64_t left = state->count; left != 0 && flush_output(to); left--) {
        const size_t size = wfi_queue_take(state, wfi_queue_peek(state), message, sizeof message);
        write_escaped(to, (wf_bytes){message, size}, '\n');
    }
    free(state);
    return SUCCEEDED;
}

/* Writes the job that `*first` names, and takes it out of the copy, until there is none. */
static void write_jobs(output *to, wfi_jobs_state *state, const uint32_t *first)
{
    static const char *const names[] = {
        [WFI_JOB_FRESH] = "ready", [WFI_JOB_RETURNED] = "ready",  [WFI_JOB_LAPSED] = "ready",
        [WFI_JOB_TAKEN] = "taken", [WFI_JOB_DELAYED] = "delayed", [WFI_JOB_FAILED] = "failed"};
    while (*first != 0 && flush_output(to)) {
        const wfi_job *const job = wfi_job_at(state, *first);
        fprintf(to->file, "%" PRIu64 "\t%s\t%" PRIu32 "\t", job->id, names[job->state],
                job->attempt);
        write_escaped(to, wfi_job_body(job), '\n');
        wfi_job_detach(state, *first);
    }
}

/* The ready in the order in which they would be taken, the rest as they are due, and the failed. */
int list_jobs(const arguments *given, output *to)
{
    wf_jobs *jobs = NULL;
    const char *cause = NULL;
    if (wf_jobs_open(&jobs, given->operands[0], NULL, NULL, &cause) != WF_OK)
        return fail(given->operands[0], cause, errno);
    (void)wf_jobs_stats(jobs); /* which brings back those that are due */
    wfi_jobs_state *const state = copy_of_state(wf_jobs_object(jobs));
    wf_jobs_destroy(jobs);
    if (!state)
        return fail(given->operands[0], "cannot copy the jobs", ENOMEM);
    write_jobs(to, state, &state->lists[WFI_JOBS_RETURNED]);
    write_jobs(to, state, &state->lists[WFI_JOBS_FRESH]);
    write_jobs(to, state, &state->roots[WFI_JOBS_BY_ID]);
    write_jobs(to, state, &state->lists[WFI_JOBS_FAILED]);
    free(state);
    return SUCCEEDED;
}
