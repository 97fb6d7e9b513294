/* Real states and awkward sizes on wf_object, and types that are not deterministic. */
#include "../support/probed.h"

#include "memory_bound.h"
#include "rig.h"

/* Three callers build copies and lose to the main thread. The journal checks where each state lies,
 * and the rig that each block is freed once. */
TEST(deep_and_over_aligned_states_survive_lost_races)
{
    for (uint32_t traits = 0; traits < 8; traits++) {
        rig it = {.traits = traits};
        rig_start(&it);
        for (size_t round = 0; round < 3; round++) {
            caller losers[3] = {0};
            park_all_in_apply(losers, LENGTH(losers), &it);
            assert_ok(rig_call(&it, APPLY_NOW));
            for (size_t i = 0; i < LENGTH(losers); i++) {
                assert_ok(caller_finish(&losers[i]));
                assert_ok(rig_call(&it, VIEW));
            }
        }
        assert_at_least(wf_object_stats(it.object).takeovers, 3);
        rig_finish(&it, 4);
    }
}

/* The journal's `apply` draws a new number each time, so a copy that ran it again would differ.
 * Views of successive versions see each copy in turn, and the rig compares them with the results.
 */
TEST(every_copy_of_a_random_type_agrees_with_the_results)
{
    rig it = {.traits = JOURNAL_RANDOM};
    rig_start(&it);
    for (size_t round = 0; round < 10; round++) {
        caller helped[3] = {0};
        park_all_in_apply(helped, LENGTH(helped), &it);
        assert_ok(rig_call(&it, APPLY_NOW));
        finish_all(helped + 1, LENGTH(helped) - 1);
        for (size_t i = 0; i < 3; i++) {
            probe_begin(NULL);
            assert_ok(rig_call(&it, APPLY));
            assert_int_equal(probe_count(AT_APPLY), 1);
            assert_int_equal(probe_count(AT_REPLAY), i == 0 ? 3 : 1);
            assert_ok(rig_call(&it, VIEW));
        }
        finish_all(helped, 1);
    }
    rig_finish(&it, 4);
}

/* A type of any sizes. It sums the hashes of its operations, and each result follows from the
 * operation alone, so that the order does not matter. */
typedef struct hasher {
    size_t op_size;
    size_t result_size;
    uint64_t sum;
} hasher;

static uint64_t hash_of(const unsigned char *bytes, size_t size)
{
    uint64_t hash = 1;
    for (size_t i = 0; i < size; i++)
        hash = hash * 1099511628211U + bytes[i];
    return hash;
}

static void spell_out(uint64_t hash, unsigned char *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (unsigned char)((hash + i) * UINT64_C(0x9E3779B97F4A7C15) >> 56);
}

static bool hasher_apply(void *state, const void *op, void *result)
{
    hasher *const self = state;
    require(op && result, "callbacks always get buffers");
    expect(((uintptr_t)op | (uintptr_t)result) % _Alignof(max_align_t) == 0, "buffers are aligned");
    (void)probe(AT_APPLY);
    /* Clearing first would spoil an operation that shared the result's memory. */
    memset(result, 0, self->result_size);
    const uint64_t hash = hash_of(op, self->op_size);
    spell_out(hash, result, self->result_size);
    self->sum += hash;
    return true;
}

typedef struct hashing {
    hasher shape;
    size_t op_offset; /* within the caller's one buffer */
    size_t result_offset;
    wf_object *object;
    _Atomic(uint64_t) sum;
} hashing;

/* The whole buffer is compared afterwards, so a stray byte shows. */
static void hash_something(hashing *run, update_call *update)
{
    const size_t op_end = run->op_offset + run->shape.op_size;
    const size_t result_end = run->result_offset + run->shape.result_size;
    const size_t size = (op_end > result_end ? op_end : result_end) + 8;
    unsigned char *const buffer = zeroed(2, size);
    unsigned char *const expected = buffer + size;
    spell_out(random_below(UINT64_MAX), buffer, size);
    memcpy(expected, buffer, size);
    const unsigned char *const op = run->shape.op_size != 0 ? buffer + run->op_offset : NULL;
    const uint64_t hash = hash_of(buffer + run->op_offset, run->shape.op_size);
    const wf_status status = update(run->object, op, buffer + run->result_offset);
    if (status == WF_OK) {
        spell_out(hash, expected + run->result_offset, run->shape.result_size);
        relaxed_add(&run->sum, hash);
        expect(memcmp(buffer, expected, size) == 0, "a call writes its result, and only that");
    } else {
        expect(status == WF_BUSY && update == wf_try_apply, "a call succeeds");
        expect(!op || hash_of(op, run->shape.op_size) == hash, "a busy call can be made again");
    }
    free(buffer);
}

static void hash_now(void *run)
{
    hash_something(run, wf_apply_now);
}

static void try_to_hash(void *run)
{
    hash_something(run, wf_try_apply);
}

/* Sends operations down each path: the shortcut, a lost commit, a lost take-over, a seat served by
 * its own tenant, and one served by a helper. */
static void hash_on_every_path(hashing *run)
{
    const wf_type type = {sizeof(hasher), 0, run->shape.op_size, run->shape.result_size,
                          .apply = hasher_apply};
    ledger books = {0};
    const wf_options options = {ledger_allocator(&books), .reserve_callers = 2};
    assert_ok(wf_object_create(&run->object, &type, &run->shape, &options));
    for (size_t round = 0; round < 2; round++) {
        actor losers[] = {{hash_now, run, .park = {AT_APPLY, .nth = 1}},
                          {try_to_hash, run, .park = {AT_APPLY, .nth = 1}},
                          {hash_now, run, .park = {AT_APPLY, .nth = 1}}};
        for (size_t i = 0; i < LENGTH(losers); i++)
            assert_true(actor_start(&losers[i]));
        hash_now(run);
        for (size_t i = 0; i < LENGTH(losers); i++)
            actor_finish(&losers[i]);
        hash_something(run, wf_apply);
    }
    assert_int_equal(wf_object_stats(run->object).helped, 2);
    wf_view view = wf_view_open(run->object);
    assert_int_equal(((const hasher *)view.state)->sum, relaxed_load(&run->sum));
    wf_view_close(&view);
    assert_memory_bound(run->object, &type, &books, 4, 0);
    wf_object_destroy(run->object);
    assert_true(ledger_is_settled(&books));
}

/* Each view sends the next update to a standby, which has had all the others from a journal. */
static void hash_from_journals(hashing *run)
{
    const wf_type type = {sizeof(hasher), 0, run->shape.op_size, run->shape.result_size,
                          .apply = hasher_apply};
    assert_ok(
        wf_object_create(&run->object, &type, &run->shape, &(wf_options){.standby_copies = 2}));
    wf_view views[3];
    for (size_t i = 0; i < LENGTH(views); i++) {
        for (size_t updates = 0; updates < 20; updates++)
            hash_now(run);
        views[i] = wf_view_open(run->object);
        assert_int_equal(((const hasher *)views[i].state)->sum, relaxed_load(&run->sum));
    }
    assert_int_equal(wf_object_stats(run->object).takeovers, 0);
    for (size_t i = 0; i < LENGTH(views); i++)
        wf_view_close(&views[i]);
    wf_object_destroy(run->object);
}

TEST(operations_and_results_have_any_size_and_alignment)
{
    const size_t sizes[] = {0, 1, 8, 13, 16, 4096};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        for (size_t j = 0; j < LENGTH(sizes); j++) {
            hash_on_every_path(&(hashing){{sizes[i], sizes[j], 0}, 1, .result_offset = 4099});
            hash_from_journals(&(hashing){{sizes[i], sizes[j], 0}, 1, .result_offset = 4099});
        }
    }
}

TEST(a_result_may_overlap_its_operation)
{
    const size_t sizes[][2] = {{8, 8}, {16, 16}, {13, 40}, {40, 13}};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        for (size_t offset = 0; offset <= 10; offset += 5)
            hash_on_every_path(
                &(hashing){{sizes[i][0], sizes[i][1], 0}, 5, .result_offset = offset});
    }
}

/* At the limits that type.h states; basics.c goes one past them. */
TEST(the_largest_operations_results_and_alignment_work)
{
    const size_t limit = (size_t)16 << 20;
    const size_t size = by_depth_and_build(limit / 256, limit);
    const wf_type type = {sizeof(hasher), limit, size, size, .apply = hasher_apply};
    hashing run = {{size, size, 0}, .op_offset = 0};
    assert_ok(wf_object_create(&run.object, &type, &run.shape, NULL));
    wf_view view = wf_view_open(run.object);
    assert_int_equal((uintptr_t)view.state % limit, 0);
    hash_now(&run);
    hash_now(&run);
    assert_int_equal(wf_object_stats(run.object).seats, 1);
    wf_view_close(&view);
    wf_object_destroy(run.object);
}

typedef struct large_counter {
    size_t size;
    unsigned char *initial;
    wf_object *object;
} large_counter;

static void add_one(void *context)
{
    const uint64_t one = 1;
    expect(wf_apply_now(((large_counter *)context)->object, &one, NULL) == WF_OK,
           "a call succeeds");
}

/* A flat state is copied in pieces, and a copier that is overtaken stops between two of them. */
static bool overtake_a_copier(large_counter *run, uint64_t step)
{
    wf_type type = counter_type;
    type.state_size = run->size;
    ledger books = {0};
    const wf_options options = {.allocator = ledger_allocator(&books)};
    assert_ok(wf_object_create(&run->object, &type, run->initial, &options));
    wf_view views[3] = {wf_view_open(run->object)};
    add_one(run);
    actor copier = {add_one, run, .park = {AT_ANY, .nth = step}};
    const bool parked = actor_start(&copier);
    add_one(run);
    actor_finish(&copier);
    for (size_t i = 1; i < LENGTH(views); i++) {
        add_one(run);
        views[i] = wf_view_open(run->object);
        assert_int_equal(*(const uint64_t *)views[i].state, 3 + i);
    }
    for (size_t i = 0; i < LENGTH(views); i++) {
        const unsigned char *const state = views[i].state;
        assert_int_equal(memcmp(state + 8, run->initial + 8, run->size - 8), 0);
        wf_view_close(&views[i]);
    }
    assert_memory_bound(run->object, &type, &books, 4, 0);
    wf_object_destroy(run->object);
    return parked;
}

TEST(a_large_flat_state_is_copied_whole)
{
    large_counter run = {.size = 2 * 65536 + 9};
    run.initial = zeroed(1, run.size);
    spell_out(1, run.initial + 8, run.size - 8);
    uint64_t step = 1;
    while (overtake_a_copier(&run, step))
        step++;
    free(run.initial);
}

static size_t tiny_size;

static bool raise_each_byte(void *state, const void *op, void *result)
{
    (void)op, (void)result;
    expect((uintptr_t)state % _Alignof(max_align_t) == 0, "the state is aligned");
    for (size_t i = 0; i < tiny_size; i++)
        ((unsigned char *)state)[i]++;
    return true;
}

/* Such states lie among the object's own words. The views make six copies, twice over. */
TEST(tiny_states_keep_their_values_in_every_copy)
{
    const size_t sizes[][2] = {{1, 8}, {8, 8}, {8, 0}, {9, 0}, {16, 0}, {9, 8}};
    for (size_t shape = 0; shape < LENGTH(sizes); shape++) {
        unsigned char bytes[16] = {0};
        tiny_size = sizes[shape][0];
        const wf_type type = {tiny_size, 0, sizes[shape][1], 0, .apply = raise_each_byte};
        wf_object *object = NULL;
        assert_ok(wf_object_create(&object, &type, bytes, NULL));
        for (size_t round = 0; round < 2; round++) {
            wf_view views[6];
            for (size_t i = 0; i < LENGTH(views); i++) {
                for (size_t updates = 0; updates < 4; updates++)
                    assert_ok(wf_apply_now(object, &(uint64_t){UINT64_MAX}, NULL));
                views[i] = wf_view_open(object);
            }
            for (size_t i = 0; i < LENGTH(views); i++) {
                memset(bytes, (int)(4 * (round * LENGTH(views) + i + 1)), sizeof bytes);
                assert_memory_equal(views[i].state, bytes, tiny_size);
                wf_view_close(&views[i]);
            }
            wf_object_trim(object);
        }
        wf_object_destroy(object);
    }
}

int test_states(void)
{
    const struct CMUnitTest states[] = {
        cmocka_unit_test(deep_and_over_aligned_states_survive_lost_races),
        cmocka_unit_test(every_copy_of_a_random_type_agrees_with_the_results),
        cmocka_unit_test(operations_and_results_have_any_size_and_alignment),
        cmocka_unit_test(a_result_may_overlap_its_operation),
        cmocka_unit_test(the_largest_operations_results_and_alignment_work),
        cmocka_unit_test(a_large_flat_state_is_copied_whole),
        cmocka_unit_test(tiny_states_keep_their_values_in_every_copy),
    };
    return cmocka_run_group_tests(states, NULL, NULL);
}
