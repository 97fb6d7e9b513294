#define WF_IMPLEMENTATION
#include "../support/probed.h"

#include "memory_bound.h"
#include "rig.h"

static void assert_no_leak(const rig *it)
{
    assert_true(ledger_is_settled(&it->books));
    assert_true(ledger_is_settled(&it->heap));
}

wf_status rig_try_start(rig *it, const probe_plan *plan)
{
    const wf_type type = journal_type(it->traits);
    journal initial;
    probe_begin(NULL);
    journal_init(&initial, it->traits, ledger_allocator(&it->heap));
    it->options.allocator = ledger_allocator(&it->books);
    probe_begin(plan);
    const wf_status status = wf_object_create(&it->object, &type, &initial, &it->options);
    journal_destroy(&initial);
    assert_int_equal(status == WF_OK, it->object != NULL);
    if (status == WF_OK)
        history_init(&it->calls, it->most_calls != 0 ? it->most_calls : 400);
    else
        assert_no_leak(it);
    return status;
}

void rig_start(rig *it)
{
    assert_ok(rig_try_start(it, NULL));
}

void assert_rig_memory_bound(const rig *it, size_t callers)
{
    const wf_type type = journal_type(it->traits);
    const size_t reserved = it->options.reserve_callers;
    assert_memory_bound(it->object, &type, &it->books, callers > reserved ? callers : reserved,
                        it->options.journal_bytes);
    if (it->options.max_copies != 0)
        assert_at_most(wf_object_stats(it->object).copies, it->options.max_copies);
}

void rig_finish(rig *it, size_t callers)
{
    probe_begin(NULL);
    /* Whatever went before, a quiet object works, and has no request left over to serve. */
    const uint64_t helped = wf_object_stats(it->object).helped;
    assert_ok(rig_update(it, wf_try_apply));
    assert_ok(rig_update(it, wf_try_apply));
    assert_int_equal(wf_object_stats(it->object).helped, helped);

    wf_view view = wf_view_open(it->object);
    assert_string_equal(history_fault(&it->calls, journal_read(view.state)), "");
    wf_view_close(&view);
    assert_rig_memory_bound(it, callers);

    /* Nor is a copy still marked as in use. */
    const size_t reserved = it->options.reserve_callers;
    wf_object_trim(it->object);
    assert_at_most(wf_object_stats(it->object).copies,
                   wfi_max(2 * reserved + 1, 2 + it->options.standby_copies));

    wf_object_destroy(it->object);
    history_free(&it->calls);
    assert_no_leak(it);
    assert_string_equal(broken_expectation(), "");
}

wf_status rig_update(rig *it, update_call *update)
{
    history_call *const call = history_begin(&it->calls);
    const wf_status status = update(it->object, &call->op, &call->result);
    if (status == WF_OK)
        history_updated(&it->calls, call);
    return status;
}

wf_view rig_open(rig *it)
{
    history_call *const call = history_begin(&it->calls);
    const wf_view view = wf_view_open(it->object);
    history_read(&it->calls, call, journal_read(view.state));
    return view;
}

static void read_twice(rig *it)
{
    wf_view view = rig_open(it);
    const journal_mark first = journal_read(view.state);
    (void)probe(AT_ATOMIC);
    expect(journal_marks_equal(first, journal_read(view.state)), "a view's state stays as it is");
    wf_view_close(&view);
}

wf_status rig_call(rig *it, call_kind kind)
{
    static update_call *const updates[] = {
        [APPLY] = wf_apply, [APPLY_NOW] = wf_apply_now, [TRY_APPLY] = wf_try_apply};
    if (kind == VIEW)
        read_twice(it);
    else if (kind == TRIM)
        wf_object_trim(it->object);
    else
        return rig_update(it, updates[kind]);
    return WF_OK;
}

static void run_caller(void *context)
{
    caller *const one = context;
    one->status = rig_call(one->on, one->kind);
}

bool caller_start(caller *one, rig *on, call_kind kind, probe_trigger park)
{
    one->on = on;
    one->kind = kind;
    one->thread.task = run_caller;
    one->thread.context = one;
    one->thread.park = park;
    return actor_start(&one->thread);
}

wf_status caller_finish(caller *one)
{
    actor_finish(&one->thread);
    return one->status;
}

void park_in_apply(caller *one, rig *on)
{
    assert_true(caller_start(one, on, APPLY_NOW, (probe_trigger){AT_APPLY, .nth = 1}));
}

void park_all_in_apply(caller *callers, size_t count, rig *on)
{
    for (size_t i = 0; i < count; i++)
        park_in_apply(&callers[i], on);
}

void finish_all(caller *callers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_ok(caller_finish(&callers[i]));
}

void rig_view_successive_versions(rig *it, wf_view *views, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        views[i] = rig_open(it);
        assert_ok(rig_call(it, APPLY_NOW));
    }
    assert_ok(rig_call(it, APPLY_NOW));
}

void close_views(wf_view *views, size_t count)
{
    for (size_t i = 0; i < count; i++)
        wf_view_close(&views[i]);
}

void make_mixed_calls(void *on, size_t index)
{
    (void)index;
    rig *const it = on;
    for (size_t i = 0; i < MIXED_CALLS; i++) {
        const call_kind kind = (call_kind)random_below(CALL_KINDS);
        const wf_status status = rig_call(it, kind);
        const bool may_be_busy = kind == TRY_APPLY || (kind == APPLY_NOW && it->options.max_copies);
        expect(status == WF_OK || (status == WF_BUSY && may_be_busy), "a call succeeds");
    }
}
