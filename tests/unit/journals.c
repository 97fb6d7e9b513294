/* Journals and standbys: what it costs, in whole copies and callbacks, to get past a stall. */
#include "../support/probed.h"

#include "rig.h"

static const size_t roomy = (size_t)1 << 20;

static void update_often(rig *it, call_kind kind, size_t count)
{
    for (size_t i = 0; i < count; i++)
        assert_ok(rig_call(it, kind));
}

/* Each of `readers` in turn replaces its view, with `length` updates in between. */
static uint64_t copies_under_views(uint32_t traits, size_t readers, size_t length,
                                   wf_options options)
{
    rig it = {.traits = traits, .most_calls = 21 * (length + 1), .options = options};
    rig_start(&it);
    wf_view views[2] = {0};
    probe_begin(NULL);
    for (size_t turn = 0; turn < 20; turn++) {
        wf_view_close(&views[turn % readers]);
        views[turn % readers] = rig_open(&it);
        update_often(&it, APPLY_NOW, length);
    }
    const uint64_t copies = probe_count(AT_COPY);
    assert_int_equal(wf_object_stats(it.object).takeovers, copies);
    assert_int_equal(wf_object_stats(it.object).copies,
                     wfi_max(2 + readers, 2 * options.reserve_callers + 1));
    close_views(views, readers);
    rig_finish(&it, readers + 1);
    return copies;
}

TEST(views_back_to_back_cost_one_whole_copy_for_each_reader)
{
    for (uint32_t traits = JOURNAL_DEEP; traits < 4; traits += JOURNAL_RANDOM) {
        assert_int_equal(copies_under_views(traits, 1, 50, (wf_options){.journal_bytes = 8192}), 1);
        assert_int_equal(copies_under_views(traits, 2, 50, (wf_options){.journal_bytes = 16384}),
                         2);
        assert_int_equal(copies_under_views(traits, 1, 50, (wf_options){.journal_bytes = 256}), 20);
    }
}

/* The rig has an allocator of its own. */
TEST(so_they_do_by_default_with_an_allocator_or_a_reserve)
{
    assert_int_equal(copies_under_views(JOURNAL_DEEP, 1, 50, (wf_options){0}), 1);
    assert_int_equal(copies_under_views(JOURNAL_DEEP, 1, 50, (wf_options){.reserve_callers = 2}),
                     1);
}

static bool do_nothing(void *state, const void *op, void *result)
{
    (void)state, (void)op, (void)result;
    return true;
}

static bool copy_byte(void *to, const void *from)
{
    return memcpy(to, from, 1) != NULL;
}

static void destroy_byte(void *state)
{
    (void)state;
}

TEST(a_reserve_goes_without_the_journals_that_its_arena_has_no_room_for)
{
    static unsigned char memory[(size_t)1 << 18];
    const wf_type type = {
        .state_size = 1, .apply = do_nothing, .copy = copy_byte, .destroy = destroy_byte};
    size_t least[2] = {0}; /* without journals, and with */
    for (size_t size = sizeof memory; size != 0; size -= 1024) {
        wf_arena arena;
        wf_object *object = NULL;
        assert_ok(wf_arena_init(&arena, memory, size));
        const wf_options options = {.allocator = wf_arena_allocator(&arena), .reserve_callers = 4};
        if (wf_object_create(&object, &type, "", &options) != WF_OK)
            break;
        least[object->journal_words != 0] = size;
        const size_t used = wf_arena_used(&arena);
        wf_view view = wf_view_open(object);
        for (size_t call = 0; call != 3; call++)
            assert_ok(wf_apply_now(object, NULL, NULL));
        wf_view_close(&view);
        assert_int_equal(wf_arena_used(&arena), used);
        wf_object_destroy(object);
    }
    assert_true(least[0] != 0 && least[0] + 9 * 8192 <= least[1]);
}

TEST(standbys_are_built_at_creation_and_never_trimmed)
{
    rig it = {.traits = JOURNAL_DEEP, .options = {.standby_copies = 3, .journal_bytes = 4096}};
    rig_start(&it);
    assert_int_equal(probe_count(AT_COPY), 5);
    wf_object_trim(it.object);
    assert_int_equal(wf_object_stats(it.object).copies, 5);
    rig_finish(&it, 2);

    const wf_options refused[] = {{.standby_copies = 2, .max_copies = 3},
                                  {.standby_copies = SIZE_MAX - 1},
                                  {.journal_bytes = ((size_t)1 << 30) + 1}};
    for (size_t i = 0; i < LENGTH(refused); i++)
        assert_int_equal(rig_try_start(&(rig){.options = refused[i]}, NULL), WF_INVALID);
}

/* Returns whether the call had so many steps. The stall of `length` updates may outlast the
 * journal, and then the stalled caller mends the standbys if it is patient, or else
 * wf_object_refresh does. */
static bool stall_at(rig *it, call_kind kind, uint64_t step, size_t length)
{
    caller sleeper = {0};
    const bool parked = caller_start(&sleeper, it, kind, (probe_trigger){AT_ANY, .nth = step});
    probe_begin(NULL);
    update_often(it, step % 2 ? APPLY_NOW : APPLY, length);
    assert_int_equal(probe_count(AT_COPY), 0);
    assert_ok(caller_finish(&sleeper));
    if (kind == APPLY_NOW && length > 1000)
        wf_object_refresh(it->object);
    return parked;
}

static void stall_at_each_step(call_kind kind, size_t length, size_t journal_bytes, uint64_t stride)
{
    rig it = {.traits = JOURNAL_DEEP,
              .most_calls = 1000 * (length + 1) / stride,
              .options = {.standby_copies = 2, .journal_bytes = journal_bytes}};
    rig_start(&it);
    uint64_t step = 1;
    while (stall_at(&it, kind, step, length))
        step += stride;
    assert_at_least(step, 40);
    assert_int_equal(wf_object_stats(it.object).copies, 4);
    /* Mending a standby that the journals no longer reach is a whole copy too. */
    assert_int_equal(wf_object_stats(it.object).takeovers == 0, journal_bytes == roomy);
    rig_finish(&it, 2);
}

/* A multiple of the period of upkeep, with the stalled call, so that it is always the same call. */
TEST(with_standbys_a_stall_at_any_step_costs_no_whole_copy_at_all)
{
    stall_at_each_step(APPLY_NOW, 47, roomy, 1);
}

TEST(nor_does_it_cost_the_running_caller_one_when_it_outlasts_the_journal)
{
    stall_at_each_step(APPLY, 1599, 8192, by_depth(7, 1));
    stall_at_each_step(APPLY_NOW, 1599, 8192, by_depth(7, 1));
}

/* So a real-time caller has little to replay when it needs one. */
TEST(standbys_are_kept_warm_in_bounded_batches)
{
    rig it = {.most_calls = 6000, .options = {.standby_copies = 2, .journal_bytes = roomy}};
    rig_start(&it);
    wf_view view = rig_open(&it);
    for (size_t i = 0; i < 5000; i++) {
        if (i == 3000)
            wf_view_close(&view);
        probe_begin(NULL);
        assert_ok(rig_call(&it, APPLY_NOW));
        assert_at_most(probe_count(AT_APPLY), 400);
    }
    caller parked[2] = {0};
    park_all_in_apply(parked, LENGTH(parked), &it);
    finish_all(parked, LENGTH(parked));
    wf_view views[2];
    probe_begin(NULL);
    rig_view_successive_versions(&it, views, LENGTH(views));
    assert_at_most(probe_count(AT_APPLY), 60);
    assert_int_equal(wf_object_stats(it.object).takeovers, 0);
    close_views(views, LENGTH(views));
    rig_finish(&it, 3);
}

static void mix_and_refresh(void *on, size_t index)
{
    make_mixed_calls(on, index);
    wf_object_refresh(((rig *)on)->object);
    make_mixed_calls(on, index);
}

TEST(contended_calls_are_linearizable_with_journals_that_wrap)
{
    enum { THREADS = 4 };
    for (size_t round = 0; round < repetitions(6); round++) {
        rig it = {.traits = (uint32_t)round % 4,
                  .most_calls = 2 * THREADS * MIXED_CALLS + 2,
                  .options = {.reserve_callers = round % 2 * THREADS,
                              .standby_copies = round % 3,
                              .journal_bytes = (size_t)256 << round % 5}};
        rig_start(&it);
        const size_t traffic = ledger_traffic(&it.books);
        run_together(THREADS, &(probe_plan){.nap = {AT_ANY, .one_in = 300}}, mix_and_refresh, &it);
        assert_true(round % 2 == 0 || ledger_traffic(&it.books) == traffic);
        rig_finish(&it, THREADS);
    }
}

int test_journals(void)
{
    const struct CMUnitTest journals[] = {
        cmocka_unit_test(views_back_to_back_cost_one_whole_copy_for_each_reader),
        cmocka_unit_test(so_they_do_by_default_with_an_allocator_or_a_reserve),
        cmocka_unit_test(a_reserve_goes_without_the_journals_that_its_arena_has_no_room_for),
        cmocka_unit_test(standbys_are_built_at_creation_and_never_trimmed),
        cmocka_unit_test(with_standbys_a_stall_at_any_step_costs_no_whole_copy_at_all),
        cmocka_unit_test(nor_does_it_cost_the_running_caller_one_when_it_outlasts_the_journal),
        cmocka_unit_test(standbys_are_kept_warm_in_bounded_batches),
        cmocka_unit_test(contended_calls_are_linearizable_with_journals_that_wrap),
    };
    return cmocka_run_group_tests(journals, NULL, NULL);
}
