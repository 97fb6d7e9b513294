#include "plots.h"

/* ---- Prefixes. They go by what the memory shows, not by counts of steps. ---- */

static wf_object *object(void)
{
    return &the.auditor.handle->object;
}

static uint32_t owner_of(sim_thread thread)
{
    return the.processes[thread].handle->object.owner;
}

static bool owns_a_copy(sim_thread thread)
{
    bool owns = false;
    for (wfi_copy *copy = object()->pair; copy; copy = wfi_copy_after(object(), copy))
        owns |= wfi_copy_owner(copy) == owner_of(thread);
    return owns;
}

static bool has_announced(sim_thread thread)
{
    bool found = false;
    WFI_EACH_SEAT (seat, object()) {
        found |= wfi_load(&seat->lease, WFI_SEQ_CST) == owner_of(thread) &&
                 wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_ANNOUNCED;
    }
    return found && wfi_count_waiting(object()) != 0;
}

static bool has_decided(sim_thread thread)
{
    return owns_a_copy(thread) && (wfi_head(object()) & WFI_DECIDED);
}

static bool has_committed(sim_thread thread)
{
    return wfi_copy_owner(wfi_current(object(), wfi_head(object()))) == owner_of(thread);
}

static void step_until(sim_thread thread, bool (*holds)(sim_thread))
{
    while (!holds(thread))
        SIM_REQUIRE(sim_step(thread, 1));
}

/* 0 has the spare, and 1 has asked it for help. */
static void one_waits(void)
{
    step_until(0, owns_a_copy);
    step_until(1, has_announced);
}

static void three_wait(void)
{
    one_waits();
    step_until(2, has_announced);
    step_until(3, has_announced);
}

/* 0 has the call of 1, who is dead, on its agenda, and is still running its own. */
static void a_helper_serves_the_dead(void)
{
    one_waits();
    sim_freeze(1);
    SIM_REQUIRE(sim_step_to(0, NULL, "half-way"));
}

static void a_decider_died(void)
{
    step_until(0, has_decided);
    sim_freeze(0);
}

static void a_committer_died(void)
{
    step_until(0, has_committed);
    sim_freeze(0);
}

static void one_sleeps(void)
{
    while (!sim_is_asleep(0))
        (void)sim_step(0, 1);
}

#define KILLS(count, switches, who)                                     \
    {                                                                   \
        .freezes = (count), .preemptions = (switches), .victims = (who) \
    }
#define DRAWS(count)                                               \
    {                                                              \
        .freezes = 3, .preemptions = 4, .runs = (count), .seed = 1 \
    }
#define STANDBY .standbys = 1, .journal_bytes = 64

const search searches[] = {
    /* One process dies at each step, and the next recovers. */
    {"deaths",
     {.name = "lone updates", .scripts = {"aaa", ".ava"}, .in_nook = true},
     KILLS(1, 0, 1),
     KILLS(2, 0, 0)},
    {"deaths",
     {.name = "batches", .scripts = {"sas", ".rs"}, .has_functions = true},
     KILLS(1, 0, 1),
     KILLS(2, 0, 0)},
    {"deaths",
     {.name = "views in slots and seats", .scripts = {"ooovsv", ".nr"}, .callers = 3},
     KILLS(1, 0, 1),
     KILLS(2, 0, 0)},
    {"deaths",
     {.name = "journals and upkeep", .scripts = {"vaasan", ".nrn"}, STANDBY, .tuned = {1, 2}},
     KILLS(1, 0, 1),
     KILLS(1, 0, 1)},
    {"deaths",
     {.name = "going round a view",
      .scripts = {"aoaaaa", ".ta"},
      .journal_bytes = 64,
      .tuned = {1, 4}},
     KILLS(1, 0, 1),
     KILLS(1, 0, 1)},
    {"deaths",
     {.name = "a helper", .scripts = {"a", "n"}, .prefix = one_waits},
     KILLS(1, 0, 0),
     KILLS(2, 2, 0)},
    {"deaths",
     {.name = "a helper, with a standby", .scripts = {"a", "n"}, .prefix = one_waits, STANDBY},
     KILLS(1, 0, 0),
     KILLS(1, 2, 0)},
    {"deaths",
     {.name = "more calls than a record holds",
      .scripts = {"n", "n", "n", "n"},
      .prefix = three_wait,
      .is_cramped = true},
     KILLS(0, 0, 0),
     KILLS(1, 0, 0)},
    {"deaths",
     {.name = "a sleeper", .scripts = {"w", "a"}, .prefix = one_sleeps},
     KILLS(1, 0, 2),
     KILLS(1, 1, 2)},

    /* The one who recovers dies too, or races with the living. */
    {"recovery",
     {.name = "two deaths", .scripts = {"n", ".r"}, .callers = 1, STANDBY},
     KILLS(1, 0, 1),
     KILLS(2, 0, 0)},
    {"recovery",
     {.name = "a decided agenda", .scripts = {"a", "r", "n"}, .prefix = a_decider_died, STANDBY},
     KILLS(1, 0, 2),
     KILLS(1, 1, 2)},
    {"recovery",
     {.name = "two at once", .scripts = {"a", "r", "rn"}, .prefix = a_decider_died, STANDBY},
     KILLS(0, 1, 0),
     KILLS(0, 2, 0)},
    {"recovery",
     {.name = "a committer's copy", .scripts = {"a", "r", "nn"}, .prefix = a_committer_died},
     KILLS(0, 1, 0),
     KILLS(1, 1, 2)},
    {"recovery",
     {.name = "a dead caller's seat",
      .scripts = {"a", "n", "rn"},
      .prefix = a_helper_serves_the_dead},
     KILLS(0, 1, 0),
     KILLS(0, 2, 0)},
    {"recovery",
     {.name = "a held copy",
      .scripts = {"a", "n", "nr"},
      .prefix = a_committer_died,
      .journal_bytes = 64},
     KILLS(0, 1, 0),
     KILLS(0, 2, 0)},

    /* The dead have used up the capacity. */
    {"capacity",
     {.name = "no copy", .scripts = {"oaoak", ".Nta"}, .callers = 1},
     KILLS(1, 0, 2),
     KILLS(1, 0, 2)},
    {"capacity",
     {.name = "no seat for a call", .scripts = {"oaooook", ".Na"}, .callers = 1},
     KILLS(1, 0, 2),
     KILLS(1, 0, 2)},
    {"capacity",
     {.name = "no seat for a view", .scripts = {"oooook", ".v"}, .callers = 1},
     KILLS(1, 0, 2),
     KILLS(1, 0, 2)},

    {"presence",
     {.name = "leaving together", .scripts = {"a-", "-"}},
     KILLS(0, 2, 0),
     KILLS(1, 3, 0)},
    {"presence",
     {.name = "leaving and arriving", .scripts = {"-", "+a-"}, .callers = 1},
     KILLS(0, 2, 0),
     KILLS(1, 3, 0)},

    {"random",
     {.name = "a crowd", .scripts = {"ana", "nvn", "+rat", "sr"}, .tuned = {1, 2}},
     DRAWS(150),
     DRAWS(60000)},
    {"random",
     {.name = "a crowd with standbys",
      .scripts = {"ana", "nvn", "+rat", "srn"},
      .standbys = 2,
      .journal_bytes = 128,
      .has_functions = true,
      .tuned = {0, 2}},
     DRAWS(150),
     DRAWS(60000)},
    {"random",
     {.name = "a crowd with journals",
      .scripts = {"nnn", "ona", "nrn", "vrs", "+n"},
      .journal_bytes = 128,
      .in_nook = true},
     DRAWS(150),
     DRAWS(60000)},
};

const size_t search_count = sizeof searches / sizeof *searches;
