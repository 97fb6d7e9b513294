/* What the tests of the ready-made objects in files share. It comes first. */
#ifndef CONTAINERS_FILES_H
#define CONTAINERS_FILES_H

#include "../shared/rig.h"

#include "invariants.h"

#define KIB ((size_t)1 << 10)
#define MILLISECOND UINT64_C(1000000)
#define BYTES_OF(variable) ((wf_bytes){&(variable), sizeof(variable)})

/* These open `path`, or end the process. */
wf_dict *must_open_dict(const wf_dict_shape *shape, const wf_shared_options *options);
wf_jobs *must_open_jobs(size_t capacity, uint32_t max_attempts);

int test_jobs_files(void);
int test_jobs_kills(void);
int test_kills(void);
int test_opening(void);
int test_shard_files(void);

#endif
