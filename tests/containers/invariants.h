/* Each walks a whole structure, and says which of its invariants is broken, or "". */
#ifndef CONTAINERS_INVARIANTS_H
#define CONTAINERS_INVARIANTS_H

#include <waitfree.h>

const char *heap_fault(const wf_heap *heap);
const char *dict_fault(wf_dict *dict);
const char *jobs_fault(wf_jobs *jobs);

#endif
