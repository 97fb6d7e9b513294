/* Larger casts than a search can exhaust. Each run draws its own constants, type, options and
 * programs, half of the runs start their counters just before the wrap, and in a quarter the
 * head's count stands still. */
#include <stdio.h>

#include "searches.h"

enum { MOST_THREADS = 7, MOST_CALLS = 8, LONG_PROGRAM = 60, LONGEST_BATCH = 3 };

typedef struct cast {
    const char *name;
    const char *letters;  /* each program is drawn from these */
    uint32_t threads;     /* at most */
    uint32_t calls;       /* at most, for each */
    const char *requests; /* if not NULL, half of the updates are batches of these */
    bool reserved;
    bool capped;
    bool has_standbys;
    bool clock_runs_back;
    sim_bounds bounds;
    uint64_t runs; /* at quick depth, under each scheduler */
} cast;

static char draw_letter(const char *letters)
{
    return letters[sim_choose((uint32_t)strlen(letters))];
}

static char *draw_batch(char *program, const char *requests)
{
    *program++ = '{';
    for (uint32_t left = 1 + sim_choose(LONGEST_BATCH); left != 0; left--)
        *program++ = draw_letter(requests);
    *program++ = '}';
    return program;
}

/* Leaves no view open. */
static void draw_program(char *program, const cast *chosen, uint32_t most_open)
{
    uint32_t open = 0;
    for (uint32_t left = 1 + sim_choose(chosen->calls); left != 0; left--) {
        const char letter = draw_letter(chosen->letters);
        const bool closes = open != 0 && (letter == ')' || (letter == '(' && open == most_open));
        if (closes || letter == '(' || letter == ')') {
            *program++ = closes ? ')' : '(';
            open = closes ? open - 1 : open + 1;
        } else {
            *program++ = letter;
        }
        if (chosen->requests && strchr("antw", letter) && sim_choose(2))
            program = draw_batch(program, chosen->requests);
        /* Within the reserve or the cap, a thread makes no call while it has a view open. */
        if (most_open == 0 && open != 0) {
            *program++ = ')';
            open = 0;
        }
    }
    memset(program, ')', open);
    program[open] = '\0';
}

static setting draw_setting(const cast *chosen, uint32_t threads)
{
    static const size_t journals[] = {0, 0, 16, 64, 128, 256, 1024};
    setting drawn = {.kind = (tale_kind)sim_choose(TALE_KINDS),
                     .reserve_callers = chosen->reserved ? threads : 0,
                     .takes_functions = chosen->requests != NULL,
                     .most_calls = (size_t)4 * threads * chosen->calls};
    if (chosen->has_standbys || sim_choose(4) == 0)
        drawn.standby_copies = 1 + sim_choose(2);
    drawn.copy_ns = sim_choose(4) == 0 ? 200000 : 0;
    drawn.journal_bytes = PICK(journals);
    if (drawn.standby_copies != 0 && drawn.journal_bytes == 0)
        drawn.journal_bytes = 512;
    if (chosen->capped)
        drawn.max_copies = 2 + drawn.standby_copies + sim_choose(3);
    return drawn;
}

static void setup(void *context)
{
    static const tuning *const tunings[] = {&hasty, &cramped, &tidy, &brief, &brief, &shipped};
    static char programs[MOST_THREADS][(LONGEST_BATCH + 3) * LONG_PROGRAM + 4];
    const cast *const chosen = context;
    tuned = *PICK(tunings);
    if (sim_choose(2))
        tuned.first_count = UINT64_MAX - sim_choose(8);
    if (sim_choose(4) == 0)
        tuned.count_step = 0;
    const uint32_t threads = 2 + sim_choose(chosen->threads - 1);
    stage_open(draw_setting(chosen, threads));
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
}

static const cast casts[] = {
    {"updates", "aAnNtTbd", MOST_THREADS, 4, .bounds = {.preemptions = 6}, 40},
    {"everything", "aAnNtb(()xr", MOST_THREADS, MOST_CALLS, .bounds = {.preemptions = 8}, 40},
    {"frozen", "ant(()xr", MOST_THREADS, MOST_CALLS, "ofl",
     .bounds = {.preemptions = 5, .freezes = 3}, 30},
    {"failing", "aAnwWtd(()xr", 5, MOST_CALLS, .bounds = {.preemptions = 8, .faults = 4}, 60},
    {"requests", "aannt(()x", 5, MOST_CALLS, "offlhsed", .bounds = {.preemptions = 8}, 40},
    {"spoiling", "aannwt()x", 4, 4, "oflhqqp", .bounds = {.preemptions = 8, .faults = 4}, 60},
    {"standbys", "aannnt()xr", 5, MOST_CALLS, "ofl", .has_standbys = true,
     .bounds = {.preemptions = 12}, 40},
    {"vetoes", "annwt()r", 4, 4, "olqp", .has_standbys = true,
     .bounds = {.preemptions = 12, .faults = 3}, 40},
    {"sleepers", "antzzy()", 5, 4, "ofd", .bounds = {.preemptions = 8, .freezes = 1}, 30},
    {"reserved", "aannwt(xr", 6, 4, .reserved = true, .bounds = {.preemptions = 8}, 40},
    {"reserved-requests", "aannt(x", 4, 4, "ofhsp", .reserved = true, .bounds = {.preemptions = 8},
     5},
    {"capped", "aaanwt(x", 4, 4, .capped = true, .bounds = {.preemptions = 6, .faults = 1}, 30},
    {"odd-clock", "aaan(", 4, 4, .clock_runs_back = true, .bounds = {.preemptions = 6}, 10},
    {"long-lived", "aannt()x", 3, LONG_PROGRAM, .bounds = {.preemptions = 30}, 10},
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
