/* Runs the group of searches that is named as the argument, or all of them. */
#include <inttypes.h>

#include "../../support/depth.h"
#include "plots.h"

static sim_result run(const search *each)
{
    const sim_scenario scenario = scenario_of(&each->plot);
    sim_bounds bounds = by_depth(0, 1) ? each->full : each->quick;
    if (bounds.runs == 0)
        return sim_exhaust(&scenario, bounds);
    bounds.runs *= repetitions(1) / by_depth(1, 5);
    return sim_sample(&scenario, bounds);
}

int main(int argc, char **argv)
{
    bool ok = true;
    size_t matches = 0;
    uint64_t schedules = 0;
    for (size_t i = 0; i != search_count; i++) {
        if (argc > 1 && strcmp(argv[1], searches[i].group) != 0)
            continue;
        const sim_result result = run(&searches[i]);
        ok &= result.ok;
        schedules += result.schedules;
        matches++;
    }
    if (matches == 0) {
        (void)fprintf(stderr, "%s: no group of searches is called %s\n", argv[0], argv[1]);
        return 2;
    }
    printf("%s, %" PRIu64 " schedules in all\n", ok ? "ok" : "FAILED", schedules);
    return ok ? 0 : 1;
}
