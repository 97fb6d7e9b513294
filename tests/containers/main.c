/* Runs the group named on the command line, or all of them. */
#include "rig.h"

#include <stdio.h>

static const struct group {
    const char *name;
    int (*run)(void);
} groups[] = {
    {"heap", test_heap},
    {"dict_model", test_dict_model},
    {"dict_calls", test_dict_calls},
    {"dict_room", test_dict_room},
    {"queue", test_queue},
    {"histories", test_histories},
    {"stored", test_stored},
    {"dict_shards", test_dict_shards},
    {"dict_time", test_dict_time},
    {"jobs_calls", test_jobs_calls},
    {"jobs_model", test_jobs_model},
};

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], "--write-kept") == 0)
        return write_kept(argv[2]);
    int failures = -1;
    for (const struct group *group = groups; group != groups + LENGTH(groups); group++) {
        if (argc == 1 || strcmp(argv[1], group->name) == 0)
            failures = (failures > 0) + group->run();
    }
    if (failures < 0)
        (void)fprintf(stderr, "no group is called '%s'\n", argv[1]);
    return failures != 0;
}
