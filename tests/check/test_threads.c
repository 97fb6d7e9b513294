/* Histories recorded from real threads, on every model and both constructions. Those of wf_object
 * have requests and batches too, with and without standbys and a journal that wraps. */
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "../support/crowd.h"
#include "../support/depth.h"
#include "../support/expect.h"
#include "../support/random.h"

/* Calls are far shorter than a time slice, and would hardly ever overlap without this. */
#define WFI_ACCESS(name, object, order) (random_below(64) == 0 ? (void)sched_yield() : (void)0)
#define WFI_RETRY_ROUNDS 1U

#include <waitfree.h>

#include "models.h"

enum { THREADS = 4, OBJECT_CALLS = 40, UNIVERSAL_CALLS = 8 };

typedef struct subject {
    const lin_model *model;
    lin_history *history;
    wf_object *object; /* or */
    wf_universal *universal;
} subject;

static wf_status update(const subject *tested, const lin_op *op, uint64_t *result)
{
    if (tested->universal)
        return wf_universal_apply(tested->universal, op, result);
    const uint64_t way = random_below(4);
    if (way == 0)
        return wf_try_apply(tested->object, op, result);
    return (way == 1 ? wf_apply_now : wf_apply)(tested->object, op, result);
}

/* The model of this round, for a function that has only a request to go by. */
static const lin_model *current_model;

static bool by_function(void *state, wf_request *request)
{
    request->result_size = sizeof(uint64_t);
    return current_model->type.apply(state, request->op, request->result);
}

/* Only the first operation may follow up the thread's last one, since it may use up its handle. */
static wf_status submit(const subject *tested, lin_op *op, uint64_t *result)
{
    const size_t count = 1 + (size_t)random_below(LIN_LONGEST_BATCH);
    lin_op ops[LIN_LONGEST_BATCH];
    uint64_t outputs[LIN_LONGEST_BATCH] = {0};
    const void *results[LIN_LONGEST_BATCH];
    wf_request requests[LIN_LONGEST_BATCH];
    for (size_t i = 0; i < count; i++) {
        ops[i] = i ? lin_draw(tested->model, random_below(UINT64_MAX), (lin_op){0, 0, 0}, 0) : *op;
        results[i] = &outputs[i];
        requests[i] = (wf_request){random_below(2) ? by_function : NULL, &ops[i], sizeof ops[i],
                                   &outputs[i], .result_room = sizeof outputs[i]};
    }
    const size_t call = lin_begin_batch(tested->history, ops, count);
    const wf_status status = wf_submit(tested->object, requests, count, (wf_mode)random_below(3));
    lin_end_batch(tested->history, call, status == WF_OK ? count : 0, results);
    *op = ops[count - 1];
    *result = outputs[count - 1];
    return status;
}

static wf_status update_once(const subject *tested, const lin_op *op, uint64_t *result)
{
    const size_t call = lin_begin_update(tested->history, op);
    const wf_status status = update(tested, op, result);
    lin_end_update(tested->history, call, status, result);
    return status;
}

static void view(const subject *tested)
{
    const size_t call = lin_begin_read(tested->history);
    wf_view opened = wf_view_open(tested->object);
    lin_end_read(tested->history, call, opened.state);
    wf_view_close(&opened);
}

static void make_calls(void *context, size_t index)
{
    (void)index;
    const subject *const tested = context;
    lin_op last = {0, 0, 0};
    uint64_t last_result = 0;
    for (size_t left = tested->object ? OBJECT_CALLS : UNIVERSAL_CALLS; left != 0; left--) {
        if (tested->object && random_below(4) == 0) {
            view(tested);
            continue;
        }
        lin_op op = lin_draw(tested->model, random_below(UINT64_MAX), last, last_result);
        uint64_t result = 0;
        const wf_status status = tested->object && random_below(3) == 0
                                     ? submit(tested, &op, &result)
                                     : update_once(tested, &op, &result);
        expect(status == WF_OK || status == WF_BUSY, "no call runs out of memory");
        if (status == WF_OK) {
            last = op;
            last_result = result;
        }
    }
}

static void record_and_check(subject *tested)
{
    tested->history = lin_create_for(tested->model, (size_t)THREADS * OBJECT_CALLS + 1);
    run_together(THREADS, NULL, make_calls, tested);
    if (tested->object)
        view(tested);
    if (!lin_is_linearizable(tested->history)) {
        lin_print(tested->history, stderr);
        fail_msg("this history of the %s is not linearizable", tested->model->name);
    }
    assert_string_equal(broken_expectation(), "");
    lin_destroy(tested->history);
}

static void the_object_is_linearizable(void **unused)
{
    (void)unused;
    for (size_t round = 0; round < LIN_MODELS * repetitions(8); round++) {
        const lin_model *const model = lin_models[round % LIN_MODELS];
        subject tested = {.model = model};
        wf_type type = model->type;
        type.request_limit = 1024;
        const size_t variant = round / LIN_MODELS % 4;
        const wf_options options = {.standby_copies = variant == 3 ? 2 : 0,
                                    .journal_bytes = variant >= 2 ? 256 : 0};
        current_model = model;
        assert_int_equal(wf_object_create(&tested.object, &type, model->initial, &options), WF_OK);
        record_and_check(&tested);
        wf_object_destroy(tested.object);
    }
}

static void the_papers_construction_is_linearizable(void **unused)
{
    (void)unused;
    for (size_t round = 0; round < LIN_MODELS * repetitions(4); round++) {
        const lin_model *const model = lin_models[round % LIN_MODELS];
        const wf_log_kind log = round / LIN_MODELS % 2 ? WF_LOG_CAS : WF_LOG_CONSENSUS;
        subject tested = {.model = model};
        assert_int_equal(
            wf_universal_create(&tested.universal, &model->type, model->initial, log, NULL), WF_OK);
        record_and_check(&tested);
        wf_universal_destroy(tested.universal);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_object_is_linearizable),
        cmocka_unit_test(the_papers_construction_is_linearizable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
