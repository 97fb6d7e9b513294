/* How a dictionary makes room: what it evicts, how much, and how full it gets. The long runs use
 * the sequential dictionary, which is the one that makes these choices. */
#include "rig.h"

static wfi_dict_state *new_dict(size_t capacity, size_t limit, bool evict)
{
    const wfi_shape shape = {capacity, limit, evict, .objects = 1};
    wfi_dict_state *const state = new_state((size_t)wfi_dict_state_size(&shape), 0);
    assert_true(wfi_dict_init(state, &shape));
    return state;
}

static wfi_pair pair_of(const wfi_dict_state *state, const uint64_t *key, size_t size, uint64_t ttl)
{
    return (wfi_pair){BYTES_OF(*key), pattern(*key, size), ttl ? test_time() + ttl : WFI_NEVER,
                      wfi_dict_hash(state->secret, BYTES_OF(*key))};
}

static bool put(wfi_dict_state *state, uint64_t key, size_t size, uint64_t ttl)
{
    const wfi_pair pair = pair_of(state, &key, size, ttl);
    return wfi_dict_put(state, &pair, test_time()) == WFI_DICT_DONE;
}

static bool get(wfi_dict_state *state, uint64_t key)
{
    const wfi_pair pair = pair_of(state, &key, 0, 0);
    wfi_dict_mark(state, pair.hash);
    return wfi_dict_seek(state, pair.hash, pair.key) != NULL;
}

static void remove_key(wfi_dict_state *state, uint64_t key)
{
    const wfi_pair pair = pair_of(state, &key, 0, 0);
    assert_int_equal(wfi_dict_remove(state, &pair, test_time()), WFI_DICT_DONE);
}

/* Mostly small, with a tenth up to 4 KiB and one in two hundred up to 16 KiB. */
static size_t mixed_size(uint64_t seed)
{
    const size_t kind = draw(&seed, 200);
    return 20 + draw(&seed, kind == 0 ? 16 * KIB : kind < 20 ? 4 * KIB : 236);
}

/* True least recently used, in as many bytes of keys and values. Node 0 is the head of a ring. */
typedef struct lru_node {
    size_t older, newer, bytes;
} lru_node;

typedef struct lru {
    lru_node *nodes;
    size_t bytes, room;
} lru;

static void lru_unlink(lru *cache, size_t key)
{
    lru_node *const node = &cache->nodes[key];
    cache->nodes[node->older].newer = node->newer;
    cache->nodes[node->newer].older = node->older;
    cache->bytes -= node->bytes;
    node->bytes = 0;
}

static bool lru_use(lru *cache, size_t key, size_t bytes)
{
    const bool is_hit = cache->nodes[key].bytes != 0;
    if (is_hit)
        lru_unlink(cache, key);
    cache->nodes[key] = (lru_node){cache->nodes[0].older, 0, bytes};
    cache->nodes[cache->nodes[0].older].newer = key;
    cache->nodes[0].older = key;
    for (cache->bytes += bytes; cache->bytes > cache->room;)
        lru_unlink(cache, cache->nodes[0].newer);
    return is_hit;
}

/* Four fifths of the gets are of a tenth of the keys, and a miss puts. */
static size_t draw_popular_key(uint64_t *seed, size_t keys)
{
    return 1 + draw(seed, draw(seed, 5) != 0 ? keys / 10 : keys);
}

static bool get_or_put(wf_dict *dict, uint64_t key)
{
    const bool is_hit = wf_dict_get(dict, BYTES_OF(key), NULL, 0, NULL);
    if (!is_hit)
        assert_int_equal(wf_dict_put(dict, BYTES_OF(key), pattern(key, mixed_size(key)), 0), WF_OK);
    return is_hit;
}

static void hits_are_within_two_points_of_lru_and_shards_within_one_more(void **unused)
{
    (void)unused;
    const size_t keys = by_depth(5000, 40000);
    const size_t calls = keys * by_depth(4, 10);
    for (size_t capacity = keys * 64; capacity <= keys * 256; capacity *= by_depth(4, 2)) {
        wf_dict *const plain = must_create_dict(capacity, 17 * KIB, true);
        wf_dict *sharded = NULL;
        assert_int_equal(
            wf_dict_create(&sharded, &(wf_dict_shape){capacity, 17 * KIB, true, true}, NULL),
            WF_OK);
        lru cache = {zeroed(keys + 1, sizeof(lru_node)), 0, capacity / 100 * 85};
        uint64_t seed = capacity;
        size_t hits[3] = {0};
        for (size_t call = 0; call != calls; call++) {
            const size_t key = draw_popular_key(&seed, keys);
            hits[0] += lru_use(&cache, key, sizeof(uint64_t) + mixed_size(key));
            hits[1] += get_or_put(plain, key);
            hits[2] += get_or_put(sharded, key);
        }
        print_message("%d KiB: of %d calls, LRU hits %d, one object %d, and %d shards %d\n",
                      (int)(capacity / KIB), (int)calls, (int)hits[0], (int)hits[1],
                      (int)wf_dict_stats(sharded).shards, (int)hits[2]);
        assert_true(hits[1] + calls / 50 >= hits[0]);
        assert_true(hits[2] + calls / 100 >= hits[1]);
        free(cache.nodes);
        wf_dict_destroy(plain);
        wf_dict_destroy(sharded);
    }
}

static void three_quarters_hold_data_under_churn(void **unused)
{
    (void)unused;
    const size_t capacity = by_depth(1, 16) * MIB;
    const size_t keys = capacity / 300;
    for (int evict = 0; evict != 2; evict++) {
        wfi_dict_state *const state = new_dict(capacity, 32 * KIB, evict);
        uint64_t seed = 1;
        uint64_t least = capacity;
        for (size_t call = 0; call != keys * 8; call++) {
            const bool is_done = put(state, draw(&seed, keys), mixed_size(seed), 0);
            assert_true(is_done || !evict);
            if (!is_done || state->evictions != 0)
                least = state->bytes < least ? state->bytes : least;
        }
        print_message("at least %.1f%% held data\n", 100.0 * (double)least / (double)capacity);
        assert_in_range(least, capacity / 4 * 3, capacity - 1);
        free_state(state);
    }
}

/* Whichever share of the small items is in use. */
static void a_large_value_displaces_about_its_size(void **unused)
{
    (void)unused;
    const size_t large = 32 * KIB;
    for (size_t percent = 0; percent <= 100; percent += 25) {
        wfi_dict_state *const state = new_dict(512 * KIB, large + 8, true);
        uint64_t count = 0;
        while (state->evictions < 700)
            assert_true(put(state, count++, 96, 0));
        uint64_t seed = percent;
        for (size_t round = 0; round != 3; round++) {
            for (uint64_t key = 0; key != count; key++)
                (void)(draw(&seed, 100) < percent && get(state, key));
            const uint64_t before = state->evictions;
            assert_true(put(state, count + round, large, 0));
            assert_in_range((state->evictions - before) * 128, 1, large + large / 8);
        }
        free_state(state);
    }
}

static void a_half_empty_cache_evicts_nothing(void **unused)
{
    (void)unused;
    wfi_dict_state *const state = new_dict(256 * KIB, 32 * KIB, true);
    uint64_t count = 0;
    while (wfi_heap_unused(wfi_dict_heap(state)) > 128)
        assert_true(put(state, count++, 96, 0));
    for (uint64_t key = 0; key < count; key += 2)
        remove_key(state, key);
    assert_true(put(state, count, 16 * KIB, 0));
    assert_int_equal(state->evictions, 0);
    free_state(state);
}

static void scattered_removals_make_room_for_a_large_value(void **unused)
{
    (void)unused;
    wfi_dict_state *const state = new_dict(256 * KIB, 32 * KIB, false);
    uint64_t count = 0;
    while (put(state, count, 96, 0))
        count++;
    for (uint64_t key = 0; key < count; key += 4)
        remove_key(state, key);
    assert_true(put(state, count, 30 * KIB, 0));
    for (uint64_t key = 0; key != count; key++)
        assert_int_equal(get(state, key), key % 4 != 0);
    free_state(state);
}

/* They lie far from the hand, behind many that never expire. */
static void expired_items_go_before_any_other(void **unused)
{
    (void)unused;
    for (int evict = 0; evict != 2; evict++) {
        wfi_dict_state *const state = new_dict(MIB, 32 * KIB, evict);
        uint64_t count = 0;
        for (; wfi_heap_unused(wfi_dict_heap(state)) > 144; count++)
            assert_true(put(state, count, 88, count / 500 == 9 || count == 6000 ? 10 : 0));
        set_time(test_time() + 10);
        assert_true(put(state, count++, 24 * KIB, 0));
        for (size_t left = 501 - 24 * KIB / 128 - 1; left != 0; left--)
            assert_true(put(state, count++, 96, 0));
        assert_int_equal(state->evictions, 0);
        free_state(state);
    }
}

/* The hand starts among items that never expire. */
static void scattered_expired_items_make_room_far_from_the_hand(void **unused)
{
    (void)unused;
    for (int evict = 0; evict != 2; evict++) {
        wfi_dict_state *const state = new_dict(2 * MIB, 32 * KIB, evict);
        uint64_t key = 0;
        for (; wfi_heap_unused(wfi_dict_heap(state)) > 200; key++)
            assert_true(put(state, key, 100, key > 4000 && key % 2 ? 10 : 0));
        set_time(test_time() + 10);
        for (size_t count = 0; count != 200; count++)
            assert_true(put(state, key++, 1000, 0));
        assert_int_equal(state->evictions, 0);
        free_state(state);
    }
}

static void one_call_drops_only_a_few_of_many_expired_items(void **unused)
{
    (void)unused;
    wf_dict *const dict = must_create_dict(128 * KIB, 0, false);
    uint64_t count = 0;
    while (wf_dict_put(dict, BYTES_OF(count), pattern(0, 0), 5) == WF_OK)
        count++;
    set_time(test_time() + 5);
    assert_int_equal(wf_dict_put(dict, BYTES_OF(count), pattern(0, 0), 0), WF_OK);
    assert_in_range(dict_header(dict).items, count - 100, count);
    for (size_t group = 0; group != 128 * KIB / WFI_DICT_BYTES_PER_GROUP; group++)
        assert_int_equal(wf_dict_remove(dict, pattern(0, 0), NULL), WF_OK);
    assert_int_equal(dict_header(dict).items, 1);
    wf_dict_destroy(dict);
}

/* By gets and by views, between the handle's own updates, and by a handle that only reads. */
static void what_is_read_survives_a_flood(void **unused)
{
    (void)unused;
    for (size_t way = 0; way != 4; way++) {
        wf_dict *const dict = must_create_dict(32 * KIB, 0, true);
        const wfi_container container = wfi_dict_container();
        wf_dict *reader = dict;
        if (way >= 2)
            assert_int_equal(wfi_dict_adopt(&reader, dict->objects, &container), WF_OK);
        for (uint64_t key = 0; key != 1000; key++) {
            assert_int_equal(wf_dict_put(dict, BYTES_OF(key), pattern(key, 96), 0), WF_OK);
            const uint64_t hot = key / 10 % 5;
            if (key % 10 == 9)
                assert_true(way % 2 ? holds(reader, BYTES_OF(hot), pattern(hot, 96))
                                    : wf_dict_get(reader, BYTES_OF(hot), NULL, 0, NULL));
        }
        assert_false(holds(dict, BYTES_OF((uint64_t){5}), pattern(5, 96)));
        if (reader != dict)
            wfi_release(&dict->objects.allocator, reader, 1, wfi_dict_handle_bytes(1),
                        WFI_CACHE_LINE);
        wf_dict_destroy(dict);
    }
}

static void chains_stay_short_from_empty_to_full(void **unused)
{
    (void)unused;
    const size_t items = by_depth_and_build(20000, 10000000);
    wfi_dict_state *const state = new_dict(items * 50, 64, false);
    for (uint64_t key = 0; key != items; key++)
        assert_true(put(state, key, 8, 0));
    for (uint32_t bucket = 0; bucket != state->bucket_count; bucket++) {
        size_t length = 0;
        for (const uint32_t *link = &wfi_dict_buckets(state)[bucket]; *link != 0; length++)
            link = &wfi_dict_linked(state, link)->next;
        assert_true(length <= 20);
    }
    free_state(state);
}

int test_dict_room(void)
{
    const struct CMUnitTest tests[] = {
        TEST(hits_are_within_two_points_of_lru_and_shards_within_one_more),
        TEST(scattered_expired_items_make_room_far_from_the_hand),
        TEST(three_quarters_hold_data_under_churn),
        TEST(a_large_value_displaces_about_its_size),
        TEST(a_half_empty_cache_evicts_nothing),
        TEST(scattered_removals_make_room_for_a_large_value),
        TEST(expired_items_go_before_any_other),
        TEST(one_call_drops_only_a_few_of_many_expired_items),
        TEST(what_is_read_survives_a_flood),
        TEST(chains_stay_short_from_empty_to_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
