/* A deterministic scheduler for the shipped headers. Include "seam.h", before any of them.
 *
 * Threads are coroutines, and memory is sequentially consistent. A *step* is one point (an atomic
 * access, or sim_point) and the plain code after it, up to the thread's next point. A *run* is
 * `setup`, the threads' steps in some order, `check` and `cleanup`. A *search* makes many runs.
 *
 *     static void setup(void *context)
 *     {
 *         wfi_init(&counter, 0);
 *         sim_spawn(increment, NULL);
 *         sim_spawn(increment, NULL);
 *     }
 *     static void check(void *context) { SIM_REQUIRE(wfi_load(&counter, WFI_RELAXED) == 2); }
 *
 *     const sim_scenario scenario = {.name = "counter", .setup = setup, .check = check};
 *     assert_true(sim_exhaust(&scenario, (sim_bounds){.preemptions = 2}).ok);
 *
 * A run must depend on nothing but the scheduler's decisions, so `setup` resets everything. Threads
 * may share plain variables, and have no thread-local storage of their own. Inside a run, use
 * SIM_REQUIRE or expect() in place of cmocka's assertions.
 *
 * A failure or a crash prints the command that replays that one run, with its whole trace. The
 * program's other searches are then skipped, and return `ok` with no schedules. */
#ifndef SCHED_SCHEDULER_H
#define SCHED_SCHEDULER_H

#include <waitfree/base/memory.h>

typedef void sim_function(void *argument);

/* Numbered from 0 in each run, in the order of spawning. */
typedef uint32_t sim_thread;

/* What runs `setup`, `check`, `cleanup` and adversaries. Its accesses are not steps. */
#define SIM_MAIN UINT32_MAX

typedef struct sim_scenario {
    const char *name;      /* copied into a shell command, so without quotation marks */
    sim_function *setup;   /* spawns threads; may also step them, to search on from there */
    sim_function *check;   /* optional; once no thread can run, unless the run has failed */
    sim_function *cleanup; /* optional; ends every run, even one cut short in mid-call */
    void *context;         /* for those three, and for adversaries and newcomers */

    uint64_t step_limit; /* for each thread; more fails with "step limit". 0: 10,000 */
    bool limit_freezes;  /* freeze such a thread instead, where it need not end */
    int64_t tick_ns;     /* the clock's move at each step, pause and yield: 0 and less allowed */

    /* For counter-examples and controls: the search is ok only if it meets a failure whose message
     * contains this. It prints that schedule, and with `show_trace` every step. */
    const char *expected_failure;
    bool show_trace; /* without an expected failure: of the first run */
} sim_scenario;

/* The most that one run may have of each. */
typedef struct sim_bounds {
    uint32_t preemptions; /* switches away from a thread that could go on */
    uint32_t yields;      /* further ones, allowed only just after a yield or a pause */
    uint32_t faults;      /* times that sim_fault is true */
    uint32_t freezes;     /* threads stopped for good, after any of their steps */
    uint32_t victims;     /* a bit for each thread that may be frozen; 0: all */
    uint64_t runs;        /* how many to draw, in a random search */
    uint64_t seed;
} sim_bounds;

typedef struct sim_result {
    bool ok;
    uint64_t schedules;
    uint64_t most_steps; /* of any one thread in any run; under sim_starve, of the victim */
    char failure[256];   /* the message, expected or not; "" if none */
    char replay[1024];   /* the failure's value for WF_REPLAY */
} sim_result;

/* ---- Searches. Each stops at its first failure, and prints one line with its count. ---- */

/* Every run within the bounds, once (Musuvathi and Qadeer, "Iterative Context Bounding for
 * Systematic Testing of Multithreaded Programs"). {.freezes = 1} freezes each thread at each step.
 * Yielding never forces a switch, so it hides no schedule; to wait without bound, use sim_await. */
sim_result sim_exhaust(const sim_scenario *scenario, sim_bounds bounds);

/* `runs` random runs by priorities, which change at `preemptions` random steps (Burckhardt et al.,
 * "A Randomized Scheduler with Probabilistic Guarantees of Finding Bugs"). */
sim_result sim_sample(const sim_scenario *scenario, sim_bounds bounds);

/* One run. "0:3 1 2:1" is three steps of thread 0, all of thread 1, and one step of thread 2; then
 * the rest finish in turn. A step that cannot be taken fails. Choices are all explored. */
sim_result sim_script(const sim_scenario *scenario, const char *script);

/* Thread 0 takes one step, then `per_step` new threads run `newcomer` from start to end, and so on
 * until thread 0 ends or passes the step limit. Other threads stand still until then. */
sim_result sim_starve(const sim_scenario *scenario, sim_function *newcomer, uint32_t per_step);

/* `adversary` moves the threads itself, with the functions below; those it leaves count as frozen.
 * Its choices and theirs are all explored, or drawn at random if `bounds.runs` is not 0. */
sim_result sim_drive(const sim_scenario *scenario, sim_function *adversary, sim_bounds bounds);

/* ---- For SIM_MAIN: moving threads. ---- */

/* Up to `steps` steps of one thread. Returns whether it could take another. */
bool sim_step(sim_thread thread, uint64_t steps);

/* Steps until the thread's next point is in `function` and is a `kind` ("load", "store", "cas",
 * "add", "sub", or a sim_point's label); NULL matches any. False if it ends first. It takes at
 * least one step, and cannot stop at the first point of a thread or after sim_between_calls. */
bool sim_step_to(sim_thread thread, const char *function, const char *kind);

/* Runs it to its end; the run fails if it cannot get there. */
void sim_finish(sim_thread thread);

/* Thaws every thread, and runs them in turn until they end or sleep. In `check`, this shows that
 * frozen threads can resume, and lets them free what they hold. */
void sim_finish_all(void);

void sim_freeze(sim_thread thread);
bool sim_is_frozen(sim_thread thread);

/* ---- For anyone, during a run. ---- */

sim_thread sim_spawn(sim_function *body, void *argument);

/* The same, but under sim_sample the thread arrives at a random step of the run. */
sim_thread sim_spawn_late(sim_function *body, void *argument);

sim_thread sim_self(void);
uint32_t sim_thread_count(void);
bool sim_can_step(sim_thread thread);
bool sim_is_finished(sim_thread thread);
bool sim_all_finished(void);
uint64_t sim_steps(sim_thread thread);
uint64_t sim_total_steps(void);

/* A point in plain code, such as a callback. `label` must outlive the run. */
#define sim_point(label) sim_access(label, NULL, 0, NULL, __func__, __FILE__, __LINE__)

/* Between two calls of one thread: moves its next point to here, at no cost in steps, so that a
 * history does not show the second call as begun while the thread waits. Threads start this way. */
void sim_between_calls(void);

/* A point that the thread passes only while `ready` holds. `ready` changes nothing, and its
 * accesses are not steps. Threads left waiting fail the run with "deadlock", if none is frozen. */
void sim_await(bool (*ready)(void *argument), void *argument);

/* A number below `count`. Searches try them all. */
uint32_t sim_choose(uint32_t count);

/* Whether something should go wrong here; within `bounds.faults`, searches try both. */
bool sim_fault(void);

/* Ends the run as failed. */
_Noreturn void sim_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define SIM_REQUIRE(claim) ((claim) ? (void)0 : sim_fail("%s:%d: %s", __FILE__, __LINE__, #claim))

/* A line in the trace, and a name there for some memory. Both are cheap unless tracing. */
void sim_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
void sim_name(const void *memory, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
bool sim_is_tracing(void);

/* The virtual platform. The caller hint is the thread's number, until the thread sets it. */
uint64_t sim_clock_ns(void);
void sim_move_clock(int64_t ns);
void sim_yield(void);
uint32_t sim_hint(void);
void sim_set_hint(uint32_t hint);

/* The virtual futex; each call is a point. A sleep of less than a millisecond may end at any step.
 * A longer one ends only by a wake-up or by sim_time_out, so no timeout hides a lost wake-up: a
 * thread that is left asleep is no deadlock, and `check` must judge it. */
void sim_sleep_on(const void *word, uint32_t value, uint64_t ns, bool is_shared);
void sim_wake_all(const void *word, bool is_shared);
void sim_wake_one(const void *word, bool is_shared); /* any of them, by sim_choose */
bool sim_is_asleep(sim_thread thread);
void sim_time_out(sim_thread thread);

/* ---- The run's heap. ----
 * It is emptied after each run, so frozen threads leak nothing, and its addresses repeat from run
 * to run. A run fails on a wrong release, on an atomic access to a released block, and on a block
 * that outlives `cleanup` although every thread finished. */

wf_allocator sim_allocator(void);

/* The same heap; on threads other than SIM_MAIN, it fails when sim_fault says so. */
wf_allocator sim_fallible_allocator(void);

size_t sim_live_bytes(void);
size_t sim_peak_bytes(void);
size_t sim_allocations(void);

/* The seam's hook. */
void sim_access(const char *kind, const volatile void *object, size_t size, const char *expression,
                const char *function, const char *file, int line);

#endif
