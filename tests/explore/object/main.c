/* Runs the groups of searches that are named as arguments, or all of them. */
#include <inttypes.h>
#include <stdio.h>

#include "../../support/depth.h"
#include "searches.h"

static const struct group {
    const char *name;
    bool (*search)(void);
} groups[] = {
    {"schedules", search_schedules}, {"freezes", search_freezes},       {"faults", search_faults},
    {"wraps", search_wraps},         {"random", search_randomly},       {"models", search_models},
    {"shapes", search_shapes},       {"starvation", search_starvation}, {"deaths", search_deaths},
    {"helping", search_helping},     {"savings", search_savings},       {"edges", search_edges},
};

enum { GROUPS = sizeof groups / sizeof *groups };

static uint64_t schedules;

bool tally(sim_result result)
{
    schedules += result.schedules;
    return result.ok;
}

uint64_t random_runs(uint64_t quick)
{
    return repetitions(quick) * by_depth(1, 30);
}

static bool run(const struct group *group)
{
    static const char *const classes[] = {"a patient update", "a prompt update", "a view",
                                          "a trim or a refresh"};
    schedules = 0;
    memset(step_records, 0, sizeof step_records);
    const bool ok = group->search();
    printf("%s: %s, %" PRIu64 " schedules in all\n", group->name, ok ? "ok" : "FAILED", schedules);
    for (size_t kind = 0; kind < CALL_CLASSES; kind++) {
        if (step_records[kind].steps != 0)
            printf("  closest to its bound, %s: %" PRIu64 " accesses, of %" PRIu64 " allowed\n",
                   classes[kind], step_records[kind].steps, step_records[kind].bound);
    }
    return ok;
}

int main(int argc, char **argv)
{
    bool ok = true;
    for (size_t group = 0; argc == 1 && group < GROUPS; group++)
        ok &= run(&groups[group]);
    for (int i = 1; i < argc; i++) {
        size_t group = 0;
        while (group < GROUPS && strcmp(argv[i], groups[group].name) != 0)
            group++;
        if (group == GROUPS) {
            (void)fprintf(stderr, "%s: no group of searches is called %s\n", argv[0], argv[i]);
            return 2;
        }
        ok &= run(&groups[group]);
    }
    return ok ? 0 : 1;
}
