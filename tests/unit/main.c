/* Runs the groups named on the command line, or all of them. */
#include <stdio.h>
#include <string.h>

#include "unit.h"

const probe_plan drowsy = {.nap = {AT_ANY, .one_in = 48}};

static const struct group {
    const char *name;
    int (*run)(void);
} groups[] = {
    {"basics", test_basics},     {"consensus", test_consensus},
    {"logs", test_logs},         {"universal", test_universal},
    {"arena", test_arena},       {"calls", test_calls},
    {"progress", test_progress}, {"memory", test_memory},
    {"cost", test_cost},         {"failures", test_failures},
    {"states", test_states},     {"real_time", test_real_time},
    {"views", test_views},       {"publication", test_publication},
    {"typed", test_typed},       {"requests", test_requests},
    {"journals", test_journals}, {"sleeping", test_sleeping},
    {"deaths", test_deaths},     {"drift", test_drift},
#ifndef _WIN32
    {"signals", test_signals},   {"children", test_children},
#endif
};

static int run_named(const char *name)
{
    for (size_t i = 0; i < LENGTH(groups); i++) {
        if (strcmp(name, groups[i].name) == 0)
            return groups[i].run();
    }
    (void)fprintf(stderr, "no group is called '%s'; there are:", name);
    for (size_t i = 0; i < LENGTH(groups); i++)
        (void)fprintf(stderr, " %s", groups[i].name);
    (void)fputc('\n', stderr);
    return 1;
}

int main(int argc, char **argv)
{
    bool failed = false;
    for (int i = 1; i < argc; i++)
        failed |= run_named(argv[i]) != 0;
    for (size_t i = 0; argc == 1 && i < LENGTH(groups); i++)
        failed |= groups[i].run() != 0;
    return failed ? 1 : 0;
}
