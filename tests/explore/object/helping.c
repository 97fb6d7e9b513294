/* The step bounds are loose, so the two facts that they rest on are checked exactly: that an
 * announced call is served within so many commits, and that a search of the pool ends. */
#include "searches.h"
#include "step_bound.h"

enum { WAITERS = 3, CALLERS = WAITERS + 3, CAPPED_POOL = 3 };

static void step_past(sim_thread thread, const char *function, const char *kind)
{
    SIM_REQUIRE(sim_step_to(thread, function, kind));
    sim_step(thread, 1);
}

static void setup_crowd(void *context)
{
    (void)context;
    static const tuning *const tunings[] = {&hasty, &cramped};
    tuned = *PICK(tunings);
    tuned.count_step = sim_choose(2);
    tuned.first_count = 1;
    const size_t standbys = sim_choose(2);
    stage_open((setting){FLAT, CALLERS, .standby_copies = standbys, .journal_bytes = 64});
}

/* One commit, which leaves a view on the spare; so the next caller must announce. */
static sim_thread commit_under_view(void)
{
    const sim_thread reader = stage_spawn("()");
    while (stage_progress(reader) == 0)
        sim_step(reader, 1);
    stage_perform("t");
    return reader;
}

static sim_thread announced_caller(void)
{
    const sim_thread caller = stage_spawn("n");
    step_past(caller, "wfi_announce", "add");
    return caller;
}

/* The victim announces and stops. Its rivals come back as soon as they are served, and so keep
 * their places in the order of the seats. */
static void crowd(void *context)
{
    (void)context;
    const uint32_t victim = sim_choose(WAITERS);
    sim_thread waiters[WAITERS];
    sim_thread reader = commit_under_view();
    for (size_t i = 0; i < WAITERS; i++)
        waiters[i] = announced_caller();
    const uint64_t allowed = pieces(WAITERS, tuned.reserved_agenda);
    for (uint64_t commits = 0; !stage_has_taken_effect(waiters[victim]); commits++) {
        if (commits == allowed)
            sim_fail("an announced call is passed over by %u commits", (unsigned)commits);
        const sim_thread earlier_reader = reader;
        reader = commit_under_view();
        sim_finish(earlier_reader);
        for (size_t i = 0; i < WAITERS; i++) {
            if (i != victim && stage_has_taken_effect(waiters[i])) {
                sim_finish(waiters[i]);
                waiters[i] = announced_caller();
            }
        }
    }
}

static void setup_searcher(void *context)
{
    (void)context;
    tuned = hasty;
    stage_open((setting){DEEP, .max_copies = CAPPED_POOL + sim_choose(2)});
    stage_perform("(aw");
    SIM_REQUIRE(stage_live_copies() == CAPPED_POOL);
}

/* The one idle copy is taken whenever the victim looks at it, and given back with no commit. */
static void tantalize(void *context)
{
    (void)context;
    const sim_thread victim = announced_caller();
    SIM_REQUIRE(sim_step_to(victim, "wfi_pool_pass", NULL));
    for (uint32_t passes = 0; stage_live_copies() == CAPPED_POOL; passes++) {
        if (passes > 2 * CAPPED_POOL)
            sim_fail("a search of the pool goes on while nothing is committed");
        const sim_thread rival = stage_spawn("n");
        SIM_REQUIRE(sim_step_to(rival, "wfi_pool_count_return", NULL));
        SIM_REQUIRE(sim_step_to(victim, "wfi_pool_pass", NULL));
        sim_step(rival, 1);
        if (!sim_step_to(victim, "wfi_pool_pass", NULL))
            return;
        sim_step(rival, 1);
    }
}

bool search_helping(void)
{
    const sim_scenario crowded = staged("helping/crowd", setup_crowd, NULL);
    const sim_scenario misled = staged("helping/misled-search", setup_searcher, NULL);
    const bool ok = tally(sim_drive(&crowded, crowd, (sim_bounds){0}));
    return tally(sim_drive(&misled, tantalize, (sim_bounds){0})) && ok;
}
