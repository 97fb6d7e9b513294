/* Each source file has its own copies of the library's functions, and a file knows the opener's. A
 * handle must work in the others too. */
#include <waitfree/shared.h>

#include "../support/expect.h"
#include "second_source.h"

int main(void)
{
    char path[64];
    wf_dict *dict = NULL;
    wf_queue *queue = NULL;
    wf_jobs *jobs = NULL;
    (void)snprintf(path, sizeof path, "/dev/shm/waitfree-test-%ld", (long)getpid());
    require(
        wf_dict_open(&dict, path, &(wf_dict_shape){.capacity = 4096}, NULL, NULL) == WF_OK &&
            unlink(path) == 0 &&
            wf_queue_open(&queue, path, &(wf_queue_shape){.capacity = 4096}, NULL, NULL) == WF_OK &&
            unlink(path) == 0 &&
            wf_jobs_open(&jobs, path, &(wf_jobs_shape){.capacity = 4096}, NULL, NULL) == WF_OK &&
            unlink(path) == 0,
        "they open");
    require(update_all(dict, queue, jobs), "they work in another source file");
    wf_dict_destroy(dict);
    wf_queue_destroy(queue);
    wf_jobs_destroy(jobs);
    return 0;
}
