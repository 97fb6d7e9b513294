/* Schedules that someone dictates: by hand, by script, or to starve a thread. */
#include <inttypes.h>
#include <string.h>

#include "internal.h"

static uint64_t steps_left;
static const char *wanted_function;
static const char *wanted_kind;

static bool has_steps_left(sim_thread thread)
{
    (void)thread;
    return --steps_left != 0;
}

bool sim_step(sim_thread thread, uint64_t steps)
{
    steps_left = steps;
    if (steps != 0 && sim_can_step(thread))
        sim_resume(thread, has_steps_left);
    return sim_can_step(thread);
}

static bool is_elsewhere(sim_thread thread)
{
    const sim_site *const site = sim_now.threads[thread].next;
    return !site || (wanted_function && strcmp(site->function, wanted_function) != 0) ||
           (wanted_kind && strcmp(site->kind, wanted_kind) != 0);
}

bool sim_step_to(sim_thread thread, const char *function, const char *kind)
{
    if (!sim_can_step(thread))
        return false;
    wanted_function = function;
    wanted_kind = kind;
    sim_resume(thread, is_elsewhere);
    return !sim_is_finished(thread) && !is_elsewhere(thread);
}

void sim_finish(sim_thread thread)
{
    (void)sim_step(thread, UINT64_MAX);
    if (!sim_is_finished(thread))
        sim_fail("thread %" PRIu32 " cannot finish", thread);
}

/* Several rounds, since one thread may be waiting for a later one. */
static void run_the_rest(void)
{
    for (uint64_t steps_before = UINT64_MAX; steps_before != sim_now.steps;) {
        steps_before = sim_now.steps;
        for (sim_thread thread = 0; thread < sim_now.thread_count; thread++)
            (void)sim_step(thread, UINT64_MAX);
    }
}

void sim_finish_all(void)
{
    for (sim_thread thread = 0; thread < sim_now.thread_count; thread++)
        sim_now.threads[thread].frozen = false;
    run_the_rest();
    if (sim_someone_waits())
        sim_fail("deadlock");
}

static uint64_t read_number(const char **text)
{
    char *end;
    const uint64_t number = strtoull(*text, &end, 10);
    if (end == *text || number >= UINT32_MAX)
        sim_fail("the script wants a number at \"%s\"", *text);
    *text = end;
    return number;
}

static void follow_script(void *script)
{
    for (const char *text = script; *text != '\0'; text += strspn(text, " ")) {
        const sim_thread thread = (sim_thread)read_number(&text);
        if (*text != ':') {
            sim_finish(thread);
            continue;
        }
        text++;
        const uint64_t steps = read_number(&text);
        const uint64_t goal = sim_steps(thread) + steps;
        (void)sim_step(thread, steps);
        if (sim_steps(thread) != goal)
            sim_fail("thread %" PRIu32 " cannot take step %" PRIu64, thread, sim_steps(thread) + 1);
    }
    run_the_rest();
}

sim_result sim_script(const sim_scenario *scenario, const char *script)
{
    char title[128];
    (void)snprintf(title, sizeof title, "script %s", script);
    const sim_strategy strategy = {title, follow_script, (void *)script, false};
    return sim_search(scenario, &strategy, (sim_bounds){0});
}

typedef struct siege {
    sim_function *newcomer;
    uint32_t per_step;
} siege;

static void starve(void *argument)
{
    const siege *const plan = argument;
    while (sim_step(0, 1)) {
        for (uint32_t i = 0; i < plan->per_step; i++)
            sim_finish(sim_spawn(plan->newcomer, sim_now.scenario->context));
    }
    run_the_rest();
}

sim_result sim_starve(const sim_scenario *scenario, sim_function *newcomer, uint32_t per_step)
{
    char title[64];
    (void)snprintf(title, sizeof title, "starved by %" PRIu32 " a step", per_step);
    siege plan = {newcomer, per_step};
    const sim_strategy strategy = {title, starve, &plan, true};
    return sim_search(scenario, &strategy, (sim_bounds){0});
}

sim_result sim_drive(const sim_scenario *scenario, sim_function *adversary, sim_bounds bounds)
{
    const sim_strategy strategy = {bounds.runs != 0 ? "random adversary" : "adversary", adversary,
                                   scenario->context, false};
    return sim_search(scenario, &strategy, bounds);
}
