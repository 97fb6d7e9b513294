/* What is particular to a sharded dictionary. */
#include "rig.h"

static const wf_bytes nothing = {NULL, 0};

static uint32_t shard_of(const wf_dict *dict, const char *key)
{
    return wfi_dict_route_in(dict, wf_text(key)).shard;
}

static size_t copies_of(const wf_dict *dict)
{
    size_t copies = 0;
    for (uint32_t shard = 0; shard != dict->objects.count; shard++)
        copies += wf_object_stats(dict->objects.each[shard]).copies;
    return copies;
}

static wf_dict *filled(size_t shards, uint32_t keys)
{
    wf_dict *const dict = must_create_shards(shards, 2 * KIB, false);
    for (uint32_t key = 0; key != keys; key++)
        assert_int_equal(wf_dict_put(dict, BYTES_OF(key), BYTES_OF((uint32_t){key + 1}), 0), WF_OK);
    return dict;
}

static void the_tag_alone_picks_the_shard(void **unused)
{
    (void)unused;
    static const char *const tags[][2] = {{"cart:{17}", "17"},
                                          {"{17}{18}", "17"},
                                          {"}{a{b}c}", "a{b"},
                                          {"{}{17}", ""},
                                          {"{17", ""},
                                          {"17}", ""},
                                          {"", ""}};
    for (size_t i = 0; i != LENGTH(tags); i++)
        assert_true(wfi_bytes_are_equal(wfi_dict_tag(wf_text(tags[i][0])), wf_text(tags[i][1])));
    wf_dict *const dict = must_create_shards(64, 128, false);
    assert_int_equal(shard_of(dict, "cart:{17}"), shard_of(dict, "user:{17}:name"));
    assert_int_not_equal(shard_of(dict, "cart:{17}"), shard_of(dict, "cart:{18}"));
    assert_int_not_equal(shard_of(dict, "a{}"), shard_of(dict, "b{}"));
    wf_dict_destroy(dict);
}

/* With one shard, in which all keys happen to lie together. */
static void a_transaction_names_one_key_or_one_tag(void **unused)
{
    (void)unused;
    static const struct {
        const char *first, *second;
        wf_status status;
    } rows[] = {{"a", "a", WF_OK},          {"a{1}", "{1}b", WF_OK},  {"a", "b", WF_INVALID},
                {"{1}", "{2}", WF_INVALID}, {"1", "{1}", WF_INVALID}, {"{1}", "1", WF_INVALID},
                {"a{}", "b{}", WF_INVALID}};
    for (size_t i = 0; i != LENGTH(rows); i++) {
        wf_dict *const dict = must_create_shards(1, KIB, false);
        const wf_dict_step steps[] = {{WF_DICT_PUT, wf_text(rows[i].first), nothing, 0},
                                      {WF_DICT_PUT, wf_text(rows[i].second), nothing, 0}};
        assert_int_equal(wf_dict_transact(dict, steps, 2, WF_PATIENT, NULL), rows[i].status);
        assert_int_equal(wf_dict_stats(dict).items != 0, rows[i].status == WF_OK);
        assert_int_equal(wf_dict_transact(dict, NULL, 0, WF_PATIENT, NULL), WF_OK);
        assert_null(wf_dict_object(dict));
        wf_dict_destroy(dict);
    }
}

static void keys_spread_over_the_shards_and_over_their_buckets(void **unused)
{
    (void)unused;
    wf_dict *const dict = filled(8, 1600);
    const wf_dict_info info = wf_dict_stats(dict);
    assert_true(info.items == 1600 && info.bytes == 1600 * 8 && info.shape.sharded);
    assert_true(info.shape.capacity == 128 * KIB && info.shape.request_limit == 2 * KIB);
    for (uint32_t shard = 0; shard != 8; shard++) {
        wf_view view = wf_view_open(dict->objects.each[shard]);
        const wfi_dict_state *const state = view.state;
        uint32_t used = 0;
        for (uint32_t bucket = 0; bucket != state->bucket_count; bucket++)
            used += wfi_dict_buckets(state)[bucket] != 0;
        assert_in_range(state->items, 150, 250);
        assert_true(used > state->bucket_count / 2);
        wf_view_close(&view);
    }
    wf_dict_destroy(dict);
}

static void each_shard_fills_by_itself(void **unused)
{
    (void)unused;
    wf_dict *const dict = must_create_shards(4, KIB, false);
    char key[] = "{crowded}a";
    while (wf_dict_put(dict, wf_text(key), pattern(0, 900), 0) == WF_OK)
        key[sizeof key - 2]++;
    assert_int_equal(wf_dict_stats(dict).items, 8);
    while (shard_of(dict, key) == shard_of(dict, "{crowded}"))
        key[1]++;
    assert_int_equal(wf_dict_put(dict, wf_text(key), pattern(0, 900), 0), WF_OK);
    wf_dict_destroy(dict);
}

/* Each value is the next key, so every find takes its key from the view. */
static void finds_follow_each_other_and_leave_a_walk_alone(void **unused)
{
    (void)unused;
    wf_dict *const dict = filled(8, 200);
    uint32_t sum = 0;
    wf_dict_view view = wf_dict_view_open(dict);
    for (wf_bytes key, value; wf_dict_next(&view, &key, &value);) {
        const uint32_t first = *(const uint32_t *)key.data;
        uint32_t found = 0;
        while (found != 3 && wf_dict_find(&view, value, &value))
            assert_int_equal(*(const uint32_t *)value.data, first + 1 + ++found);
        assert_int_equal(found, wfi_min(3, 199 - first));
        sum += first;
    }
    assert_false(wf_dict_next(&view, NULL, NULL));
    wf_dict_view_close(&view);
    assert_int_equal(sum, 199 * 100);
    wf_dict_destroy(dict);
}

static void keys_of_one_tag_are_found_at_one_instant(void **unused)
{
    (void)unused;
    wf_dict *const dict = must_create_shards(8, KIB, false);
    assert_int_not_equal(shard_of(dict, "{x}"), shard_of(dict, "{y}"));
    wf_dict_view view = wf_dict_view_open(dict);
    assert_false(wf_dict_find(&view, wf_text("a{x}"), NULL));
    assert_int_equal(wf_dict_put(dict, wf_text("b{x}"), nothing, 0), WF_OK);
    assert_false(wf_dict_find(&view, wf_text("b{x}"), NULL));
    assert_false(wf_dict_find(&view, wf_text("a{y}"), NULL));
    assert_true(wf_dict_find(&view, wf_text("b{x}"), NULL));
    wf_dict_view_close(&view);
    wf_dict_destroy(dict);
}

/* Later updates all go to a shard that was not held. */
static void a_view_costs_a_copy_of_two_shards_which_come_back(void **unused)
{
    (void)unused;
    wf_dict *const dict = filled(8, 200);
    wf_dict_view view = wf_dict_view_open(dict);
    assert_true(wf_dict_next(&view, NULL, NULL));
    assert_false(wf_dict_find(&view, wf_text("{x}"), NULL));
    assert_true(shard_of(dict, "{x}") != 0 && shard_of(dict, "{y}") != 0);
    for (uint32_t key = 0; key != 200; key++)
        assert_int_equal(wf_dict_put(dict, BYTES_OF(key), nothing, 0), WF_OK);
    assert_int_equal(copies_of(dict), 2 * 8 + 2);
    wf_dict_view_close(&view);
    for (size_t round = 0; round != 1000 && copies_of(dict) != 2 * 8; round++) {
        wfi_nap(10000000);
        advance_time(10000000);
        assert_int_equal(wf_dict_put(dict, wf_text("{y}"), nothing, 0), WF_OK);
    }
    assert_int_equal(copies_of(dict), 2 * 8);
    wf_dict_destroy(dict);
}

int test_dict_shards(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_tag_alone_picks_the_shard),
        TEST(a_transaction_names_one_key_or_one_tag),
        TEST(keys_spread_over_the_shards_and_over_their_buckets),
        TEST(each_shard_fills_by_itself),
        TEST(finds_follow_each_other_and_leave_a_walk_alone),
        TEST(keys_of_one_tag_are_found_at_one_instant),
        TEST(a_view_costs_a_copy_of_two_shards_which_come_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
