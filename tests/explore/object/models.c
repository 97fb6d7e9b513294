/* The familiar types of check/models.h, under random schedules. */
#include "library.h"

#include <stdio.h>

#include "../../check/models.h"
#include "../../support/expect.h"
#include "../../support/random.h"
#include "searches.h"

enum { THREADS = 4, CALLS = 4 };

typedef struct subject {
    const lin_model *model;
    lin_history *history;
    wf_object *object;
} subject;

static void view(const subject *tested)
{
    const size_t call = lin_begin_read(tested->history);
    wf_view opened = wf_view_open(tested->object);
    sim_point("read");
    lin_end_read(tested->history, call, opened.state);
    wf_view_close(&opened);
}

static void make_calls(void *context)
{
    const subject *const tested = context;
    lin_op op = {0, 0, 0};
    uint64_t result = 0;
    for (size_t i = 0; i < CALLS; i++) {
        sim_between_calls();
        const uint32_t way = sim_choose(4);
        if (way == 0) {
            view(tested);
            continue;
        }
        op = lin_draw(tested->model, scramble(sim_choose(1U << 16)), op, result);
        const size_t call = lin_begin_update(tested->history, &op);
        SIM_REQUIRE(explored_apply(tested->object, &op, &result, way == 1 ? WF_NOW : WF_PATIENT) ==
                    WF_OK);
        lin_end_update(tested->history, call, WF_OK, &result);
    }
}

static void setup(void *context)
{
    subject *const tested = context;
    const wf_options options = {.allocator = sim_allocator()};
    tuned = hasty;
    tested->history = lin_create_for(tested->model, THREADS * CALLS + 1);
    SIM_REQUIRE(wf_object_create(&tested->object, &tested->model->type, tested->model->initial,
                                 &options) == WF_OK);
    for (size_t i = 0; i < THREADS; i++)
        sim_spawn(make_calls, tested);
}

static void check(void *context)
{
    const subject *const tested = context;
    view(tested);
    SIM_REQUIRE(lin_is_linearizable(tested->history));
    const char *const broken = broken_expectation();
    if (*broken)
        sim_fail("%s", broken);
    wf_object_destroy(tested->object);
}

static void cleanup(void *context)
{
    lin_destroy(((subject *)context)->history);
}

bool search_models(void)
{
    bool ok = true;
    for (size_t i = 0; i < LIN_MODELS; i++) {
        subject tested = {.model = lin_models[i]};
        char name[64];
        (void)snprintf(name, sizeof name, "models/%s", tested.model->name);
        const sim_scenario scenario = {name, setup, check, cleanup, .context = &tested};
        const sim_bounds bounds = {.preemptions = 8, .runs = random_runs(20), .seed = i};
        ok &= tally(sim_sample(&scenario, bounds));
    }
    return ok;
}
