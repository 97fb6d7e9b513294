#ifndef CONTAINERS_SECOND_SOURCE_H
#define CONTAINERS_SECOND_SOURCE_H

#include <waitfree.h>

/* Whether an update of each succeeds. */
bool update_all(wf_dict *dict, wf_queue *queue, wf_jobs *jobs);

#endif
