/* Larger casts than a search can exhaust. Each run draws its own constants, type, options and
 * programs, and half of the runs start their counters just before the wrap. */
#include <stdio.h>

#include "searches.h"

enum { MOST_THREADS = 7, MOST_CALLS = 8, LONG_PROGRAM = 60 };

typedef struct cast {
    const char *name;
    const char *letters; /* each program is drawn from these */
    uint32_t threads;    /* at most */
    uint32_t calls;      /* at most, for each */
    bool reserved;
    bool capped;
    bool clock_runs_back;
    sim_bounds bounds;
    uint64_t runs; /* at quick depth, under each scheduler */
} cast;

/* Leaves no view open. */
static void draw_program(char *program, const cast *chosen, uint32_t most_open)
{
    uint32_t open = 0;
    for (uint32_t left = 1 + sim_choose(chosen->calls); left != 0; left--) {
        const char letter = chosen->letters[sim_choose((uint32_t)strlen(chosen->letters))];
        const bool closes = open != 0 && (letter == ')' || (letter == '(' && open == most_open));
        if (closes || letter == '(' || letter == ')') {
            *program++ = closes ? ')' : '(';
            open = closes ? open - 1 : open + 1;
        } else {
            *program++ = letter;
        }
        /* Within the reserve or the cap, a thread makes no call while it has a view open. */
        if (most_open == 0 && open != 0) {
            *program++ = ')';
            open = 0;
        }
    }
    memset(program, ')', open);
    program[open] = '\0';
}

static void setup(void *context)
{
    static const tuning *const tunings[] = {&hasty, &hasty, &hasty, &brief, &brief, &shipped};
    static char programs[MOST_THREADS][2 * LONG_PROGRAM + 4];
    const cast *const chosen = context;
    tuned = *PICK(tunings);
    if (sim_choose(2))
        tuned.first_count = UINT64_MAX - sim_choose(8);
    const uint32_t threads = 2 + sim_choose(chosen->threads - 1);
    const tale_kind kind = (tale_kind)sim_choose(TALE_KINDS);
    stage_open((setting){kind, chosen->reserved ? threads : 0,
                         chosen->capped ? 2 + sim_choose(3) : 0,
                         .most_calls = (size_t)threads * chosen->calls});
    stage_allow_faults();
    for (uint32_t i = 0; i < threads; i++) {
        draw_program(programs[i], chosen, chosen->reserved || chosen->capped ? 0 : 2);
        (i < 3 ? stage_spawn : stage_spawn_late)(programs[i]);
    }
}

/* Runs threads in bursts of any length. Priorities find races a few preemptions deep; this finds
 * those that need many threads to be stale at once. */
static void in_bursts(void *context)
{
    (void)context;
    const uint32_t longest = 2 + sim_choose(7);
    for (;;) {
        sim_thread ready[MOST_THREADS];
        uint32_t count = 0;
        for (sim_thread thread = 0; thread < sim_thread_count(); thread++) {
            if (sim_can_step(thread))
                ready[count++] = thread;
        }
        if (count == 0)
            break;
        const sim_thread next = ready[sim_choose(count)];
        sim_step(next, 1 + sim_choose(1U << sim_choose(longest + 1)));
    }
    SIM_REQUIRE(sim_all_finished());
}

static const cast casts[] = {
    {"updates", "aAnNtTbd", MOST_THREADS, 4, .bounds = {.preemptions = 6}, 60},
    {"everything", "aAnNtb(()x", MOST_THREADS, MOST_CALLS, .bounds = {.preemptions = 8}, 60},
    {"frozen", "ant(()x", MOST_THREADS, MOST_CALLS, .bounds = {.preemptions = 5, .freezes = 3}, 40},
    {"failing", "aAnwWtd(()x", 5, MOST_CALLS, .bounds = {.preemptions = 8, .faults = 4}, 80},
    {"reserved", "aannwt(x", 4, MOST_CALLS, .reserved = true, .bounds = {.preemptions = 8}, 60},
    {"capped", "aaanwt(x", 4, 4, .capped = true, .bounds = {.preemptions = 6, .faults = 1}, 40},
    {"odd-clock", "aaan(", 4, 4, .clock_runs_back = true, .bounds = {.preemptions = 6}, 10},
    {"long-lived", "annt()x", 3, LONG_PROGRAM, .bounds = {.preemptions = 30}, 10},
};

bool search_randomly(void)
{
    bool ok = true;
    for (size_t i = 0; i < 2 * (sizeof casts / sizeof *casts); i++) {
        cast chosen = casts[i / 2];
        char name[64];
        (void)snprintf(name, sizeof name, "%s/%s", i % 2 ? "bursts" : "priorities", chosen.name);
        sim_scenario scenario = staged(name, setup, &chosen);
        scenario.tick_ns = chosen.clock_runs_back ? -500 : 500;
        scenario.step_limit = 100000;
        chosen.bounds.runs = random_runs(chosen.runs);
        chosen.bounds.seed = i;
        ok &= tally(i % 2 ? sim_drive(&scenario, in_bursts, chosen.bounds)
                          : sim_sample(&scenario, chosen.bounds));
    }
    return ok;
}
