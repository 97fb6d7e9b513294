/* Runs the group named on the command line. */
#include "files.h"

wf_dict *must_open_dict(const wf_dict_shape *shape, const wf_shared_options *options)
{
    wf_dict *dict = NULL;
    const char *cause = NULL;
    const wf_status status = wf_dict_open(&dict, path, shape, options, &cause);
    require(status == WF_OK && !*cause, cause);
    return dict;
}

wf_jobs *must_open_jobs(size_t capacity, uint32_t max_attempts)
{
    const wf_jobs_shape shape = {capacity, 0, max_attempts};
    wf_jobs *jobs = NULL;
    const char *cause = NULL;
    const wf_status status = wf_jobs_open(&jobs, path, capacity ? &shape : NULL, NULL, &cause);
    require(status == WF_OK && !*cause, cause);
    return jobs;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        int (*run)(void);
    } groups[] = {{"jobs_files", test_jobs_files},
                  {"jobs_kills", test_jobs_kills},
                  {"kills", test_kills},
                  {"opening", test_opening},
                  {"shard_files", test_shard_files}};
    for (size_t i = 0; argc == 2 && i != LENGTH(groups); i++) {
        if (strcmp(argv[1], groups[i].name) == 0)
            return groups[i].run() != 0;
    }
    (void)fputs("name one group\n", stderr);
    return 1;
}
