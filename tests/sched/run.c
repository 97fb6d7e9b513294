/* One run: its threads, their steps, and the virtual platform. */
#define _DEFAULT_SOURCE

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>

#include "../support/expect.h"
#include "internal.h"

enum { DEFAULT_STEP_LIMIT = 10000 };

/* Far enough from zero for a clock that only goes backward. */
#define FIRST_NS (UINT64_C(1) << 62)

sim_run sim_now;

static size_t thread_capacity;
static sim_thread current = SIM_MAIN;
static bool (*may_go_on)(sim_thread thread);
static bool in_predicate;
static bool tracing;
static uint64_t step_limit;
static uint64_t clock_ns = FIRST_NS;
static uint32_t main_hint;
static sigjmp_buf phase_end;

void *sim_make_room(void *items, size_t *capacity, size_t count, size_t item_size)
{
    if (count < *capacity)
        return items;
    *capacity = 2 * count + 16;
    void *const moved = realloc(items, *capacity * item_size);
    require(moved != NULL, "memory for the scheduler");
    return moved;
}

static sim_record *record_of(sim_thread thread)
{
    if (thread >= sim_now.thread_count)
        sim_fail("there is no thread %" PRIu32, thread);
    return &sim_now.threads[thread];
}

void sim_fail(const char *format, ...)
{
    if (sim_now.failure[0] == '\0') {
        va_list arguments;
        va_start(arguments, format);
        /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): started just above. */
        (void)vsnprintf(sim_now.failure, sizeof sim_now.failure, format, arguments);
        va_end(arguments);
    }
    require(sim_now.failure[0] != '\0', "a failure has a message");
    require(sim_now.scenario != NULL, sim_now.failure);
    in_predicate = false;
    if (current != SIM_MAIN)
        fiber_leave();
    siglongjmp(phase_end, 1);
}

static bool is_ready(const sim_record *record)
{
    if (!record->ready)
        return true;
    in_predicate = true;
    const bool ready = record->ready(record->ready_argument);
    in_predicate = false;
    return ready;
}

bool sim_can_step(sim_thread thread)
{
    const sim_record *const record = record_of(thread);
    return !record->finished && !record->frozen && is_ready(record);
}

static void begin_step(void)
{
    sim_record *const self = &sim_now.threads[current];
    self->steps++;
    self->yielded = false;
    sim_now.steps++;
    clock_ns += (uint64_t)sim_now.scenario->tick_ns;
}

/* Ends the current step, and returns when the next has begun. */
static void stop_before(const sim_site *site)
{
    sim_record *const self = &sim_now.threads[current];
    self->next = site;
    if (tracing)
        sim_trace_flush();
    if (self->steps >= step_limit) {
        if (!sim_now.scenario->limit_freezes)
            sim_fail("thread %" PRIu32 " passed the step limit of %" PRIu64, current, step_limit);
        sim_freeze(current);
    }
    if (self->frozen || !is_ready(self) || !may_go_on(current))
        fiber_leave();
    begin_step();
}

void sim_access(const char *kind, const volatile void *object, size_t size, const char *expression,
                const char *function, const char *file, int line)
{
    if (in_predicate)
        return;
    const sim_site site = {kind, object, size, expression, function, file, line};
    if (current != SIM_MAIN) {
        if (sim_now.threads[current].prepaid)
            sim_now.threads[current].prepaid = false;
        else
            stop_before(&site);
        if (tracing)
            sim_trace_step(current, &site);
    }
    if (expression && sim_heap_is_dead(object))
        sim_fail("%s:%d: %s of %s, which is in no live block", file, line, kind, expression);
}

void sim_between_calls(void)
{
    if (current == SIM_MAIN || sim_now.threads[current].prepaid)
        return;
    stop_before(NULL);
    sim_now.threads[current].prepaid = true;
}

void sim_await(bool (*ready)(void *argument), void *argument)
{
    if (current == SIM_MAIN)
        sim_fail("only a thread can wait");
    sim_record *const self = &sim_now.threads[current];
    self->ready = ready;
    self->ready_argument = argument;
    self->prepaid = self->prepaid && is_ready(self);
    sim_now.waiting++;
    sim_point("await");
    sim_now.waiting--;
    sim_now.threads[current].ready = NULL;
}

static void thread_main(void)
{
    begin_step();
    const sim_record *const self = &sim_now.threads[current];
    self->body(self->argument);
    sim_now.threads[current].finished = true;
    sim_note("ends");
    fiber_leave();
}

void sim_resume(sim_thread thread, bool (*go_on)(sim_thread thread))
{
    if (current != SIM_MAIN)
        sim_fail("only SIM_MAIN can move a thread");
    if (!sim_can_step(thread))
        sim_fail("thread %" PRIu32 " cannot take a step", thread);
    sim_record *record = record_of(thread);
    if (!record->stack)
        record->stack = fiber_take(thread_main);
    const uint64_t steps_before = record->steps;
    may_go_on = go_on;
    current = thread;
    fiber_enter(record->stack);
    current = SIM_MAIN;
    record = record_of(thread);
    sim_schedule_add(thread, record->steps - steps_before);
    if (record->finished) {
        fiber_give_back(record->stack);
        record->stack = NULL;
    }
    if (sim_now.failure[0] != '\0')
        siglongjmp(phase_end, 1);
}

sim_thread sim_spawn(sim_function *body, void *argument)
{
    require(sim_now.scenario != NULL, "threads are spawned during a run");
    const sim_thread thread = sim_now.thread_count++;
    sim_now.threads = sim_make_room(sim_now.threads, &thread_capacity, thread, sizeof(sim_record));
    sim_now.threads[thread] =
        (sim_record){.body = body, .argument = argument, .hint = thread, .prepaid = true};
    return thread;
}

sim_thread sim_spawn_late(sim_function *body, void *argument)
{
    const sim_thread thread = sim_spawn(body, argument);
    sim_now.threads[thread].late = true;
    return thread;
}

void sim_freeze(sim_thread thread)
{
    record_of(thread)->frozen = true;
    sim_note("thread %" PRIu32 " is frozen after %" PRIu64 " steps", thread, sim_steps(thread));
}

bool sim_is_frozen(sim_thread thread)
{
    return record_of(thread)->frozen;
}

bool sim_someone_waits(void)
{
    uint32_t asleep = 0;
    for (sim_thread thread = 0; sim_now.waiting != 0 && thread < sim_now.thread_count; thread++)
        asleep += sim_is_asleep(thread);
    return sim_now.waiting != asleep;
}

/* A failure ends the phase, not the run. */
static void run_phase(sim_function *phase, void *argument)
{
    if (phase && sigsetjmp(phase_end, 0) == 0)
        phase(argument);
}

static void check_expectations(void)
{
    const char *const claim = broken_expectation();
    if (claim[0] != '\0')
        sim_fail("expected: %s", claim);
}

static void play(void *argument)
{
    const sim_strategy *const strategy = argument;
    const sim_scenario *const scenario = sim_now.scenario;
    scenario->setup(scenario->context);
    strategy->drive(strategy->argument);
    check_expectations();
    bool stuck = sim_someone_waits();
    for (sim_thread thread = 0; stuck && thread < sim_now.thread_count; thread++)
        stuck = !sim_can_step(thread) && !sim_now.threads[thread].frozen;
    if (stuck)
        sim_fail("deadlock");
    if (scenario->check)
        scenario->check(scenario->context);
}

static void audit(void *unused)
{
    (void)unused;
    check_expectations();
    if (sim_all_finished() && sim_live_bytes() != 0)
        sim_fail("%zu bytes leaked", sim_live_bytes());
}

bool sim_run_once(const sim_scenario *scenario, const sim_strategy *strategy, sim_bounds bounds)
{
    require(!sim_now.scenario, "one run at a time");
    sim_now.scenario = scenario;
    sim_now.left = bounds;
    sim_now.thread_count = 0;
    sim_now.waiting = 0;
    sim_now.steps = 0;
    sim_now.failure[0] = '\0';
    step_limit = scenario->step_limit != 0 ? scenario->step_limit : DEFAULT_STEP_LIMIT;
    clock_ns = FIRST_NS;
    main_hint = SIM_MAIN;
    tracing = sim_is_tracing();
    sim_tape_rewind();
    sim_trace_reset();

    run_phase(play, (void *)strategy);
    sim_trace_flush();
    run_phase(scenario->cleanup, scenario->context);
    run_phase(audit, NULL);

    for (sim_thread thread = 0; thread < sim_now.thread_count; thread++) {
        if (sim_now.threads[thread].stack)
            fiber_give_back(sim_now.threads[thread].stack);
    }
    sim_heap_reset();
    sim_now.scenario = NULL;
    return sim_now.failure[0] == '\0';
}

sim_thread sim_self(void)
{
    return current;
}

uint32_t sim_thread_count(void)
{
    return sim_now.thread_count;
}

bool sim_is_finished(sim_thread thread)
{
    return record_of(thread)->finished;
}

bool sim_all_finished(void)
{
    for (sim_thread thread = 0; thread < sim_now.thread_count; thread++) {
        if (!sim_now.threads[thread].finished)
            return false;
    }
    return true;
}

uint64_t sim_steps(sim_thread thread)
{
    return record_of(thread)->steps;
}

uint64_t sim_total_steps(void)
{
    return sim_now.steps;
}

uint64_t sim_clock_ns(void)
{
    return clock_ns;
}

void sim_move_clock(int64_t ns)
{
    clock_ns += (uint64_t)ns;
}

void sim_yield(void)
{
    if (sim_now.scenario)
        sim_move_clock(sim_now.scenario->tick_ns);
    if (current != SIM_MAIN)
        sim_now.threads[current].yielded = true;
}

uint32_t sim_hint(void)
{
    return current == SIM_MAIN ? main_hint : sim_now.threads[current].hint;
}

void sim_set_hint(uint32_t hint)
{
    *(current == SIM_MAIN ? &main_hint : &sim_now.threads[current].hint) = hint;
}
