#include "second_source.h"

bool update_all(wf_dict *dict, wf_queue *queue, wf_jobs *jobs)
{
    return wf_dict_put(dict, wf_text("key"), wf_text("value"), 0) == WF_OK &&
           wf_queue_push(queue, wf_text("message"), 0) == WF_OK &&
           wf_jobs_put(jobs, wf_text("body"), 0, 0, NULL) == WF_OK;
}
