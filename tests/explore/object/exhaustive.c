/* Each plot under every schedule within its bound; and within a lower one, with a thread frozen at
 * every step, with every allocation and callback failing, and with the counters wrapping. */
#include <stdio.h>

#include "../../support/depth.h"
#include "plots.h"
#include "searches.h"

/* A wrap is tried at each of this many first commits, tickets and announcements. */
enum { WRAP_POSITIONS = 4 };

enum { SAMPLED_PREEMPTIONS = 4 };

typedef enum counting { USUAL, WRAPPING, STILL } counting;

typedef struct variation {
    const char *name;
    uint32_t cost;     /* in preemptions given up */
    sim_bounds bounds; /* with the most preemptions that are ever allowed */
    counting counts;
    bool is_fatal; /* a frozen thread never resumes */
} variation;

typedef struct performance {
    const plot *plot;
    counting counts;
} performance;

/* Other counts move the upkeep, which may then clear the way that a cue needs blocked. */
static void follow(const cue *next, bool may_miss)
{
    if ((next->function || next->access) &&
        !sim_step_to(next->thread, next->function, next->access) && !may_miss)
        sim_fail("thread %u misses its cue in %s", (unsigned)next->thread,
                 next->function ? next->function : next->access);
    while (stage_progress(next->thread) < next->calls)
        SIM_REQUIRE(sim_step(next->thread, 1) || sim_is_finished(next->thread));
}

static void setup(void *context)
{
    const performance *const show = context;
    const plot *const story = show->plot;
    tuned = story->tuning ? *story->tuning : hasty;
    if (show->counts == WRAPPING)
        tuned.first_count = UINT64_MAX - sim_choose(WRAP_POSITIONS);
    if (show->counts == STILL) {
        /* At 0 there would be upkeep after every commit, whatever its period. */
        tuned.first_count = 1;
        tuned.count_step = 0;
    }
    stage_open(story->setting);
    stage_perform(story->prelude);
    for (size_t i = 0; i < PLOT_THREADS && story->programs[i]; i++)
        stage_spawn(story->programs[i]);
    for (size_t i = 0; i < PLOT_CUES; i++)
        follow(&story->cues[i], show->counts != USUAL);
    stage_allow_faults();
}

/* An object may not be destroyed under the view of a dead thread. */
static bool opens_views(const plot *story)
{
    bool opens = false;
    for (size_t i = 0; i < PLOT_THREADS && story->programs[i]; i++)
        opens |= strchr(story->programs[i], '(') != NULL;
    return opens;
}

/* At full depth, random runs go beyond the bound on preemptions. At quick depth under a sanitizer,
 * which makes a step twenty times dearer, they stand in for trying every step. */
static bool search_plot(const sim_scenario *scenario, sim_bounds bounds)
{
    const bool is_quick = by_depth(true, false);
    const bool is_too_dear = is_quick && SANITIZED && bounds.preemptions + bounds.freezes != 0;
    if (!is_too_dear && !tally(sim_exhaust(scenario, bounds)))
        return false;
    if (is_quick && !is_too_dear)
        return true;
    bounds.preemptions = SAMPLED_PREEMPTIONS;
    bounds.runs = repetitions(by_depth(120, 300));
    return tally(sim_sample(scenario, bounds));
}

static bool search_plots(variation varied)
{
    bool ok = true;
    for (size_t i = 0; i < plot_count; i++) {
        const uint32_t most = (uint32_t)by_depth(1, plots[i].preemptions);
        if (varied.is_fatal && opens_views(&plots[i]))
            continue;
        const uint32_t left = most > varied.cost ? most - varied.cost : 0;
        sim_bounds bounds = varied.bounds;
        bounds.preemptions = left < bounds.preemptions ? left : bounds.preemptions;
        char name[96];
        (void)snprintf(name, sizeof name, "%s/%s", varied.name, plots[i].name);
        performance show = {&plots[i], varied.counts};
        sim_scenario scenario = staged(name, setup, &show);
        scenario.check = varied.is_fatal ? stage_bury : stage_check;
        ok &= search_plot(&scenario, bounds);
    }
    return ok;
}

bool search_schedules(void)
{
    return search_plots((variation){"schedules", 0, {.preemptions = 3}, .counts = USUAL});
}

bool search_freezes(void)
{
    return search_plots(
        (variation){"freeze", 2, {.preemptions = 1, .freezes = 1}, .counts = USUAL});
}

bool search_deaths(void)
{
    return search_plots((variation){"death", 1, {.freezes = 1}, .is_fatal = true});
}

bool search_faults(void)
{
    const bool ok =
        search_plots((variation){"fault", 1, {.preemptions = 1, .faults = 1}, .counts = USUAL});
    return search_plots((variation){"two-faults", 2, {.faults = 2}, .counts = USUAL}) && ok;
}

bool search_wraps(void)
{
    const bool ok = search_plots((variation){"wrap", 1, {.preemptions = 1}, .counts = WRAPPING});
    return search_plots((variation){"still", 1, {.preemptions = 2}, .counts = STILL}) && ok;
}
