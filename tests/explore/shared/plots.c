#include "plots.h"

/* ---- Prefixes. They go by what the memory shows, not by counts of steps. ---- */

static wf_object *object(void)
{
    return wfi_object_at(the.auditor.handle, 0);
}

static uint32_t owner_of(sim_thread thread)
{
    return wfi_owner(wfi_object_at(the.processes[thread].handle, 0));
}

static bool owns_a_copy(sim_thread thread)
{
    bool owns = false;
    WFI_EACH_COPY (copy, object())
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

static bool has_seen_a_death(sim_thread thread)
{
    (void)thread;
    return the.deaths_seen != 0;
}

/* 1 has found that 0 is dead, and is about to take something over, or has just done so. */
static void one_is_recovering(void)
{
    step_until(1, has_seen_a_death);
    (void)sim_step(1, sim_choose(2));
}

static void one_recovers_a_copy(void)
{
    step_until(0, owns_a_copy);
    sim_freeze(0);
    one_is_recovering();
}

static void one_recovers_a_slot(void)
{
    (void)sim_step(0, UINT64_MAX);
    one_is_recovering();
}

/* 2 has to copy the state from the dead committer's copy, since 1 has the spare. */
static void the_dead_ones_copy_is_needed(void)
{
    a_committer_died();
    step_until(1, owns_a_copy);
    step_until(2, owns_a_copy);
}

static void one_sleeps(void)
{
    while (!sim_is_asleep(0))
        (void)sim_step(0, 1);
}

static void two_sleep(void)
{
    one_sleeps();
    while (!sim_is_asleep(1))
        (void)sim_step(1, 1);
}

/* 0 has closed its views, and is about to give copies back. */
static void one_trims(void)
{
    SIM_REQUIRE(sim_step_to(0, "wfi_pool_remove", NULL));
}

static bool some_slot_is_listed(sim_thread thread)
{
    (void)thread;
    return wfi_slots_listed(object()) != 0;
}

/* Where there is never room, a view that came later could find frozen callers in every slot. */
static void first_has_a_view(void)
{
    step_until(0, some_slot_is_listed);
    (void)sim_step(0, 1);
}

/* 0 has died with a view in each slot, 1 has the spare, and 2 is about to take the only seat. */
static void no_slot_is_free(void)
{
    (void)sim_step(0, UINT64_MAX);
    SIM_REQUIRE(wfi_slots_listed(object()) == 3);
    step_until(1, owns_a_copy);
}

/* 2 has also asked for help, and is about to look for another copy. */
static void one_asks_without_a_slot(void)
{
    no_slot_is_free();
    the.is_hopeful = the.is_full = true;
    step_until(2, has_announced);
}

static bool is_copying(sim_thread thread)
{
    return owns_a_copy(thread) && wfi_hint(&object()->core->hints.copying) != 0;
}

static bool has_updated(sim_thread thread)
{
    return wfi_head_current(wfi_head(object())) == 1 && !owns_a_copy(thread);
}

/* 0 holds a copy to rebuild its own from. That one has become the spare since, and 2 has died with
 * its lock, so that recovery marks it. */
static void a_held_copy_is_to_be_marked(void)
{
    step_until(1, has_updated);
    step_until(0, is_copying);
    (void)sim_step(1, UINT64_MAX);
    step_until(2, owns_a_copy);
    sim_freeze(2);
}

/* clang-format off */
#define KILLS(count, switches, who) {.freezes = (count), .preemptions = (switches), .victims = (who)}
#define DRAWS(count) {.freezes = 3, .preemptions = 4, .runs = (count), .seed = 1}
#define SPARSE .resident_copies = 2, .journal_bytes = 64
#define FOR_GOOD UINT32_MAX
#define STANDBY .standbys = 1, .journal_bytes = 64

/* Who may die. */
enum { ANYONE = 0, FIRST = 1, SECOND = 2 };

const search searches[] = {
    /* One process dies at each step, and the next recovers. */
    {"deaths", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "lone updates", .scripts = {"aaa", ".ava"}, .is_inline = true}},
    {"deaths", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "batches", .scripts = {"sas", ".rs"}, .has_functions = true}},
    {"deaths", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "views in slots and seats", .scripts = {"ooovsv", ".nr"}, .callers = 3}},
    {"deaths", KILLS(1, 0, FIRST), KILLS(1, 0, ANYONE),
     {.name = "journals and upkeep", .scripts = {"vaasan", ".nrn"}, STANDBY, .tuned = {1, 2}}},
    {"deaths", KILLS(1, 0, FIRST), KILLS(1, 0, ANYONE),
     {.name = "going round a view", .scripts = {"aoaaaa", ".ta"},
      .journal_bytes = 64, .tuned = {1, 4}}},
    {"deaths", KILLS(1, 0, ANYONE), KILLS(1, 1, ANYONE),
     {.name = "a helper", .scripts = {"a", "n"}, .prefix = one_waits}},
    {"deaths", KILLS(1, 0, ANYONE), KILLS(1, 1, ANYONE),
     {.name = "a helper, with a standby", .scripts = {"a", "n"}, .prefix = one_waits, STANDBY}},
    {"deaths", KILLS(0, 0, ANYONE), KILLS(1, 0, ANYONE),
     {.name = "more calls than a record holds", .scripts = {"n", "n", "n", "n"},
      .prefix = three_wait, .callers = 2, .is_cramped = true}},
    {"deaths", KILLS(1, 0, SECOND), KILLS(1, 1, SECOND),
     {.name = "a sleeper", .scripts = {"w", "a"}, .prefix = one_sleeps}},
    {"deaths", KILLS(1, 0, ANYONE), KILLS(1, 1, ANYONE),
     {.name = "sleepers in line", .scripts = {"l", "l", "a"}, .prefix = two_sleep}},

    /* The one who recovers dies too, or races with the living. */
    {"recovery", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "two deaths", .scripts = {"n", ".r"}, .callers = 1, STANDBY}},
    {"recovery", KILLS(1, 0, SECOND), KILLS(1, 1, SECOND),
     {.name = "a decided agenda", .scripts = {"a", "r", "s"}, .prefix = a_decider_died, STANDBY}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "two at once", .scripts = {"a", "r", "rn"}, .prefix = a_decider_died, STANDBY}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "a copy, late", .scripts = {"a", "rn", "rn"}, .prefix = one_recovers_a_copy}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "a slot, late", .scripts = {"ook", "rnn", "rv"}, .prefix = one_recovers_a_slot}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(1, 1, SECOND),
     {.name = "the current copy", .scripts = {"a", "r", "nn"}, .prefix = a_committer_died}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "a seat on an agenda", .scripts = {"a", "n", "rn"},
      .prefix = a_helper_serves_the_dead}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "a held copy", .scripts = {"a", "nr", "t"},
      .prefix = the_dead_ones_copy_is_needed, .journal_bytes = 64}},
    {"recovery", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "a copy that is being copied", .scripts = {"t", "otct", "t", "r"},
      .prefix = a_held_copy_is_to_be_marked, .journal_bytes = 64, .is_inline = true}},

    /* The dead have used up the capacity. */
    {"capacity", KILLS(1, 0, SECOND), KILLS(1, 0, SECOND),
     {.name = "no copy", .scripts = {"oaoak", ".Nta"}, .callers = 1}},
    {"capacity", KILLS(1, 0, SECOND), KILLS(1, 0, SECOND),
     {.name = "no seat for a call", .scripts = {"oaooook", ".Na"}, .callers = 1}},
    {"capacity", KILLS(1, 0, SECOND), KILLS(1, 0, SECOND),
     {.name = "no seat for a view", .scripts = {"oooook", ".v"}, .callers = 1}},

    /* The file counts as whole only when it is. */
    {"presence", KILLS(0, 2, ANYONE), KILLS(1, 3, ANYONE),
     {.name = "leaving together", .scripts = {"a-", "-"}}},
    {"presence", KILLS(0, 2, ANYONE), KILLS(1, 3, ANYONE),
     {.name = "leaving and arriving", .scripts = {"-", "+a-"}, .callers = 1}},

    /* Copies and seats get blocks, and states give them back. */
    {"backing", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "backing, giving back and backing again", .scripts = {"onncronn", ".ronn"}, SPARSE}},
    {"backing", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "seats for views", .scripts = {"oooon", ".rv"}, SPARSE}},
    {"backing", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "a full file system", .scripts = {"onNtcn", ".a"}, SPARSE, .is_full = true}},
    {"backing", KILLS(0, 1, ANYONE), KILLS(1, 1, FIRST),
     {.name = "a trim beside a reader and a writer", .scripts = {"onncr", "vnn"},
      .prefix = one_trims, SPARSE}},

    /* Space is refused at each request for it, in every mode. Only patient calls and views wait. */
    {"space", KILLS(0, 0, ANYONE), KILLS(1, 0, ANYONE),
     {.name = "for good, beside views", .scripts = {"onondtcnd", ".ntd"}, SPARSE, .refusals = FOR_GOOD}},
    {"space", KILLS(0, 0, ANYONE), KILLS(1, 0, ANYONE),
     {.name = "for a while, beside views", .scripts = {"oaoooasv", ".av"}, SPARSE, .refusals = 3}},
    {"space", KILLS(0, 1, ANYONE), KILLS(1, 1, ANYONE),
     {.name = "beside a writer", .scripts = {"nd", "dn", "t"}, SPARSE, .refusals = FOR_GOOD}},
    {"space", KILLS(0, 1, ANYONE), KILLS(1, 1, ANYONE),
     {.name = "beside a writer, for a while", .scripts = {"as", "av"}, SPARSE, .refusals = 2}},
    {"space", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "withdrawing without a hold", .scripts = {"ook", "n", "n"}, .prefix = one_asks_without_a_slot,
      SPARSE, .refusals = FOR_GOOD, .tuned = {1, 0}}},
    {"space", KILLS(0, 1, ANYONE), KILLS(0, 2, ANYONE),
     {.name = "a lost decision without a hold", .scripts = {"ook", "n", "nn"},
      .prefix = no_slot_is_free, SPARSE, .standbys = 1, .refusals = FOR_GOOD,
      .tuned = {1, 0}}},
    {"space", DRAWS(300), DRAWS(40000),
     {.name = "a crowd", .scripts = {"onncr", "ndnr", "+rnt", "dtn"}, .prefix = first_has_a_view,
      SPARSE, .refusals = FOR_GOOD}},
    {"space", DRAWS(300), DRAWS(40000),
     {.name = "a patient crowd", .scripts = {"ooancr", "avsr", "+rat", "dva"}, SPARSE, .refusals = 6}},

    /* A build with one more function, and one without. */
    {"functions", KILLS(1, 0, ANYONE), KILLS(1, 2, ANYONE),
     {.name = "enabling, as an old build arrives", .scripts = {"f", "+n"}, .has_functions = true,
      .longer_lists = FIRST}},
    {"functions", KILLS(0, 2, ANYONE), KILLS(0, 3, ANYONE),
     {.name = "the same, in every order", .scripts = {"f", "+"}, .has_functions = true,
      .longer_lists = FIRST}},
    {"functions", KILLS(1, 0, FIRST), KILLS(2, 0, ANYONE),
     {.name = "once the old build has gone", .scripts = {"s-", ".F", ".+n"}, .has_functions = true,
      .longer_lists = SECOND}},

    /* Up to three die. */
    {"random", DRAWS(100), DRAWS(40000),
     {.name = "a crowd in a sparse file", .scripts = {"onncr", "nvnr", "+rnt", "onrn"}, SPARSE}},
    {"random", DRAWS(100), DRAWS(40000),
     {.name = "a crowd", .scripts = {"ana", "nvn", "+rat", "sr"}, .tuned = {1, 2}}},
    {"random", DRAWS(100), DRAWS(40000),
     {.name = "a crowd with standbys", .scripts = {"ana", "nvn", "+rat", "srn"},
      .standbys = 2, .journal_bytes = 128, .has_functions = true, .tuned = {0, 2}}},
    {"random", DRAWS(100), DRAWS(40000),
     {.name = "a crowd with journals", .scripts = {"nnn", "ona", "nrn", "vrs", "+n"},
      .journal_bytes = 128, .is_inline = true}},
};
/* clang-format on */

const size_t search_count = sizeof searches / sizeof *searches;
