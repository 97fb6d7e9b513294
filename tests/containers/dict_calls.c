/* The edges of wf_dict's calls: limits, bad arguments, time, views, memory and hashing. */
#include "rig.h"

#include "../support/ledger.h"
#include "../support/probe.h"

static const wf_bytes nothing = {NULL, 0};

static void bad_shapes_are_refused(void **unused)
{
    (void)unused;
    const wf_dict_shape shapes[] = {{0, 0, false, false},
                                    {255, 0, false, false},
                                    {MIB, MIB, true, false},
                                    {64 * MIB, 16 * MIB + 1, false, false}};
    wf_dict *dict = NULL;
    for (size_t i = 0; i != LENGTH(shapes); i++)
        assert_int_equal(wf_dict_create(&dict, &shapes[i], NULL), WF_INVALID);
    assert_int_not_equal(wf_dict_create(&dict, &(wf_dict_shape){.capacity = SIZE_MAX}, NULL),
                         WF_OK);
    assert_int_equal(wf_dict_create(&dict, NULL, NULL), WF_INVALID);
    assert_int_equal(wf_dict_create(NULL, &(wf_dict_shape){.capacity = MIB}, NULL), WF_INVALID);
    assert_int_equal(
        wf_dict_create(&dict, &(wf_dict_shape){.capacity = MIB}, &(wf_options){.max_copies = 1}),
        WF_INVALID);
    assert_null(dict);
}

static void null_handles_and_pointers_do_no_harm(void **unused)
{
    (void)unused;
    wf_dict_view view = wf_dict_view_open(NULL);
    assert_false(wf_dict_find(&view, nothing, NULL) || wf_dict_next(&view, NULL, NULL));
    assert_false(wf_dict_get(NULL, nothing, NULL, 0, NULL) || wf_dict_object(NULL));
    assert_int_equal(wf_dict_put(NULL, nothing, nothing, 0), WF_INVALID);
    wf_dict_view_close(&view);
    wf_dict_destroy(NULL);

    wf_dict *const dict = must_create_dict(256, 0, false);
    const wf_bytes bad = {NULL, 1};
    assert_int_equal(wf_dict_put(dict, bad, nothing, 0), WF_INVALID);
    assert_int_equal(wf_dict_put(dict, nothing, bad, 0), WF_INVALID);
    assert_int_equal(wf_dict_transact(dict, NULL, 1, WF_PATIENT, NULL), WF_INVALID);
    assert_int_equal(wf_dict_transact(dict, NULL, 0, (wf_mode)7, NULL), WF_INVALID);
    assert_int_equal(wf_dict_transact(dict, &(wf_dict_step){.verb = (wf_dict_verb)4}, 1, 0, NULL),
                     WF_INVALID);
    assert_int_equal(wf_dict_transact(dict, NULL, 0, WF_PATIENT, NULL), WF_OK);
    assert_int_equal(wf_dict_increment(dict, wf_text(NULL), 1, 0, NULL), WF_OK);
    assert_true(wf_dict_get(dict, nothing, NULL, 8, NULL));
    assert_false(wf_dict_get(dict, bad, NULL, 0, NULL));
    assert_int_equal(wf_dict_remove(dict, nothing, NULL), WF_OK);
    wf_dict_destroy(dict);
}

static void the_request_limit_is_exact(void **unused)
{
    (void)unused;
    const size_t capacities[] = {256, 64 * KIB, MIB};
    const size_t limits[] = {64, 16 * KIB, 128 * KIB};
    for (size_t i = 0; i != LENGTH(limits); i++) {
        wf_dict *const dict = must_create_dict(capacities[i], 0, true);
        const size_t limit = limits[i];
        for (size_t key = 0; key <= limit; key += limit / 4) {
            assert_int_equal(wf_dict_put(dict, pattern(1, key), pattern(2, limit - key), 9), WF_OK);
            assert_int_equal(wf_dict_put(dict, pattern(1, key), pattern(3, limit - key + 1), 0),
                             WF_INVALID);
            assert_true(holds(dict, pattern(1, key), pattern(2, limit - key)));
        }
        const wf_bytes endless = {"", SIZE_MAX};
        assert_int_equal(wf_dict_put(dict, wf_text("a"), endless, 0), WF_INVALID);
        assert_int_equal(wf_dict_remove(dict, endless, NULL), WF_INVALID);
        assert_false(wf_dict_get(dict, endless, NULL, 0, NULL));
        assert_int_equal(wf_dict_increment(dict, pattern(4, limit - 7), 1, 0, NULL), WF_INVALID);
        assert_int_equal(wf_dict_increment(dict, pattern(4, limit - 8), 1, 0, NULL), WF_OK);
        wf_dict_destroy(dict);
    }
}

static void the_largest_limit_that_is_accepted_always_fits(void **unused)
{
    (void)unused;
    wf_dict_shape shape = {1000, 1000, true, false};
    wf_dict *dict = NULL;
    while (wf_dict_create(&dict, &shape, NULL) != WF_OK)
        shape.request_limit--;
    for (size_t key = 0; key != 20; key++) {
        assert_int_equal(wf_dict_put(dict, pattern(0, 30), nothing, 0), WF_OK);
        assert_int_equal(
            wf_dict_put(dict, pattern(1, key), pattern(2, shape.request_limit - key), 5), WF_OK);
    }
    wf_dict_destroy(dict);
}

static void a_transaction_has_up_to_128_steps(void **unused)
{
    (void)unused;
    wf_dict *const dict = must_create_dict(32 * KIB, 0, true);
    wf_dict_step steps[129];
    bool held = false;
    for (size_t round = 0; round != 6; round++) {
        for (size_t i = 0; i != LENGTH(steps); i++)
            steps[i] = (wf_dict_step){WF_DICT_PUT, pattern(round * 200 + i, 16), pattern(i, 48), 0};
        assert_int_equal(wf_dict_transact(dict, steps, 129, WF_PATIENT, &held), WF_INVALID);
        assert_int_equal(wf_dict_transact(dict, steps, 128, WF_PATIENT, &held), WF_OK);
        for (size_t i = 0; i != 128; i++)
            assert_true(held && holds(dict, steps[i].key, steps[i].value));
    }
    wf_dict_destroy(dict);

    /* Within the limit, but with their overheads the items outgrow the whole dictionary. */
    wf_dict *const tiny = must_create_dict(256, 0, true);
    assert_int_equal(wf_dict_put(tiny, wf_text("kept"), nothing, 0), WF_OK);
    for (size_t i = 0; i != 10; i++)
        steps[i] = (wf_dict_step){WF_DICT_PUT, pattern(i, 4), nothing, 0};
    assert_int_equal(wf_dict_transact(tiny, steps, 10, WF_PATIENT, &held), WF_NO_MEMORY);
    assert_true(!held && holds(tiny, wf_text("kept"), nothing));
    wf_dict_destroy(tiny);
}

static void a_view_keeps_its_items_and_its_time(void **unused)
{
    (void)unused;
    wf_dict *const dict = must_create_dict(4 * KIB, 0, false);
    const wf_bytes key = wf_text("key");
    assert_int_equal(wf_dict_put(dict, key, wf_text("old"), 10), WF_OK);
    wf_dict_view view = wf_dict_view_open(dict);
    set_time(test_time() + 10);
    assert_false(wf_dict_get(dict, key, NULL, 0, NULL));
    for (size_t i = 0; i != 3; i++)
        assert_int_equal(wf_dict_put(dict, key, wf_text("new"), WF_FOREVER), WF_OK);
    wf_bytes value;
    assert_true(wf_dict_find(&view, key, &value) && wfi_bytes_are_equal(value, wf_text("old")));
    wf_dict_view_close(&view);
    wf_dict_view_close(&view);
    assert_false(wf_dict_find(&view, key, &value));
    set_time(UINT64_MAX - 1);
    assert_true(holds(dict, key, wf_text("new")));
    wf_dict_destroy(dict);
}

static wf_dict *renewed;
static size_t accesses_left;

static void renew_meanwhile(void)
{
    if (accesses_left-- != 0)
        return;
    on_access = NULL;
    for (size_t i = 0; i != 3; i++) {
        set_time(test_time() + 6);
        expect(wf_dict_put(renewed, nothing, nothing, 10) == WF_OK, "a put succeeds");
    }
}

static void an_item_that_is_renewed_in_time_is_never_absent(void **unused)
{
    (void)unused;
    renewed = must_create_dict(4 * KIB, 0, false);
    for (size_t stall = 0; stall != 40; stall++) {
        assert_int_equal(wf_dict_put(renewed, nothing, nothing, 10), WF_OK);
        accesses_left = stall / 2;
        on_access = renew_meanwhile;
        assert_true(stall % 2 ? holds(renewed, nothing, nothing)
                              : wf_dict_get(renewed, nothing, NULL, 0, NULL));
        on_access = NULL;
    }
    wf_dict_destroy(renewed);
    assert_string_equal(broken_expectation(), "");
}

/* A get that waited for a copy would wait here for ever. */
static void gets_under_a_view_neither_wait_nor_copy(void **unused)
{
    (void)unused;
    for (size_t cap = 0; cap <= 2; cap += 2) {
        wf_dict *dict = NULL;
        assert_int_equal(wf_dict_create(&dict, &(wf_dict_shape){64 * KIB, 0, true, false},
                                        &(wf_options){.max_copies = cap}),
                         WF_OK);
        for (size_t key = 0; key != 200; key++)
            assert_int_equal(wf_dict_put(dict, BYTES_OF(key), nothing, 0), WF_OK);
        wf_dict_view view = wf_dict_view_open(dict);
        for (size_t key = 0; key != 200; key++)
            assert_true(wf_dict_get(dict, BYTES_OF(key), NULL, 0, NULL));
        wf_dict_view_close(&view);
        assert_int_equal(wf_object_stats(wf_dict_object(dict)).takeovers, 0);
        wf_dict_destroy(dict);
    }
}

/* A put that is replayed shows in the spare's position. */
static void a_get_does_not_repeat_a_large_put(void **unused)
{
    (void)unused;
    wf_dict *const dict = must_create_dict(MIB, 200 * KIB, true);
    wf_object *const object = wf_dict_object(dict);
    for (size_t large = 0; large != 2; large++) {
        for (size_t key = 0; key != 6000; key++)
            assert_int_equal(wf_dict_put(dict, BYTES_OF(key), pattern(0, 200), 0), WF_OK);
        assert_int_equal(wf_dict_put(dict, nothing, pattern(0, large ? 200 * KIB : 200), 0), WF_OK);
        const uint64_t head = wfi_head(object);
        const uint64_t position = wfi_get(wfi_spare(object, head)->position);
        for (size_t key = 0; key != 6000; key++)
            (void)wf_dict_get(dict, BYTES_OF(key), NULL, 0, NULL);
        assert_int_equal(wfi_get(wfi_spare(object, head)->position) == position, large);
    }
    wf_dict_destroy(dict);
}

static void count_visit(void *visits, wf_bytes key, wf_bytes value)
{
    (void)value;
    ((uint8_t *)visits)[*(const uint32_t *)key.data]++;
}

/* Even keys stay, and slide as the odd ones come and go. */
static void a_scan_visits_what_stays_once_while_the_rest_churns(void **unused)
{
    (void)unused;
    enum { COUNT = 1200 };
    for (size_t shards = 1; shards <= 4; shards += 3) {
        wf_dict *const dict = must_create_shards(shards, 16 * KIB / shards, false);
        uint8_t visits[COUNT] = {0};
        uint64_t seed = 1;
        size_t steps = 0;
        for (uint32_t key = 0; key != COUNT; key++)
            assert_int_equal(wf_dict_put(dict, BYTES_OF(key), pattern(key, 30), 0), WF_OK);
        uint64_t cursor = 0;
        for (; wf_dict_scan(dict, &cursor, count_visit, visits); steps++) {
            for (size_t change = 0; change != 40; change++) {
                const uint32_t key = 1 + 2 * (uint32_t)draw(&seed, COUNT / 2);
                assert_int_equal(wf_dict_remove(dict, BYTES_OF(key), NULL), WF_OK);
                (void)wf_dict_put(dict, BYTES_OF(key), pattern(key, draw(&seed, 400)), 0);
            }
        }
        assert_false(wf_dict_scan(dict, &cursor, count_visit, visits));
        assert_in_range(steps, 20, 100);
        for (size_t key = 0; key != COUNT; key++)
            assert_in_range(visits[key], key % 2 == 0, 1);
        wf_dict_destroy(dict);
    }
}

/* Some keys are longer than the room that a step has on its stack. */
static void a_full_dictionary_is_cleared_with_two_copies(void **unused)
{
    (void)unused;
    wf_dict *dict = NULL;
    assert_int_equal(wf_dict_create(&dict, &(wf_dict_shape){.capacity = 128 * KIB},
                                    &(wf_options){.max_copies = 2}),
                     WF_OK);
    size_t count = 0;
    while (wf_dict_put(dict, pattern(count, count % 50 ? 9 : 2000 + 10 * count), nothing, 0) ==
           WF_OK)
        count++;
    size_t removed = 0;
    assert_int_equal(wf_dict_clear(dict, (wf_bytes){NULL, 1}, &removed), WF_INVALID);
    assert_int_equal(wf_dict_clear(dict, nothing, &removed), WF_OK);
    assert_true(count > 500 && removed == count);
    assert_int_equal(wf_dict_stats(dict).items, 0);
    wf_dict_destroy(dict);
}

static void an_add_takes_as_much_as_a_put(void **unused)
{
    (void)unused;
    for (size_t limit = 100; limit <= 10000; limit *= 100) {
        wf_dict *const dict = must_create_dict(64 * KIB, limit, false);
        const wf_bytes key = pattern(1, limit - 10);
        bool added = true;
        assert_int_equal(wf_dict_add(dict, key, pattern(2, 11), 0, &added), WF_INVALID);
        assert_false(added);
        assert_true(wf_dict_add(dict, key, pattern(2, 10), 0, &added) == WF_OK && added);
        assert_true(wf_dict_add(dict, key, pattern(3, 10), 0, &added) == WF_OK && !added);
        assert_true(wf_dict_touch(dict, key, 7, &added) == WF_OK && added);
        assert_true(holds(dict, key, pattern(2, 10)));
        wf_dict_destroy(dict);
    }
    assert_int_equal(wf_dict_add(NULL, nothing, nothing, 0, NULL), WF_INVALID);
    assert_int_equal(wf_dict_touch(NULL, nothing, 0, NULL), WF_INVALID);
    assert_int_equal(wf_dict_clear(NULL, nothing, NULL), WF_INVALID);
    assert_false(wf_dict_ttl(NULL, nothing, NULL) || wf_dict_scan(NULL, NULL, NULL, NULL));
    assert_int_equal(wf_dict_stats(NULL).shards, 0);
}

static void the_hash_is_siphash_1_3(void **unused)
{
    (void)unused;
    /* From OpenSSL, for the key and the message 00 01 02 and so on. */
    const struct {
        size_t size;
        uint64_t hash;
    } known[] = {
        {0, UINT64_C(0xABAC0158050FC4DC)},  {1, UINT64_C(0xC9F49BF37D57CA93)},
        {7, UINT64_C(0xD3927D989BB11140)},  {8, UINT64_C(0x369095118D299A8E)},
        {9, UINT64_C(0x25A48EB36C063DE4)},  {15, UINT64_C(0xD320D86D2A519956)},
        {16, UINT64_C(0xCC4FDD1A7D908B66)}, {63, UINT64_C(0x9D199062B7BBB3A8)},
    };
    const uint64_t secret[2] = {UINT64_C(0x0706050403020100), UINT64_C(0x0F0E0D0C0B0A0908)};
    unsigned char message[64];
    for (size_t i = 0; i != sizeof message; i++)
        message[i] = (unsigned char)i;
    for (size_t i = 0; i != LENGTH(known); i++)
        assert_int_equal(wfi_siphash(secret, message, known[i].size), known[i].hash);
}

static void keys_that_collide_in_one_dictionary_spread_in_the_next(void **unused)
{
    (void)unused;
    test_secret = 0;
    wf_dict *const dicts[] = {must_create_dict(8 * KIB, 0, false),
                              must_create_dict(8 * KIB, 0, false)};
    const wfi_dict_state known = dict_header(dicts[0]);
    const wfi_dict_state other = dict_header(dicts[1]);
    uint64_t buckets = 0;
    for (uint64_t key = 0, found = 0; found != 64; key++) {
        if (wfi_dict_bucket_of(&known, wfi_dict_hash(known.secret, BYTES_OF(key))) != 0)
            continue;
        found++;
        buckets |=
            UINT64_C(1) << wfi_dict_bucket_of(&other, wfi_dict_hash(other.secret, BYTES_OF(key)));
    }
    assert_true(__builtin_popcountll(buckets) > 16);
    wf_dict_destroy(dicts[0]);
    wf_dict_destroy(dicts[1]);
}

static void keys_with_one_hash_stay_apart(void **unused)
{
    (void)unused;
    const uint32_t keys[] = {197849, 239195};
    wf_dict *const dict = must_create_dict(4 * KIB, 0, false);
    assert_int_equal(wfi_dict_hash(dict->secret, BYTES_OF(keys[0])),
                     wfi_dict_hash(dict->secret, BYTES_OF(keys[1])));
    const wf_dict_step steps[] = {{WF_DICT_PUT, BYTES_OF(keys[0]), wf_text("one"), 0},
                                  {WF_DICT_PUT, BYTES_OF(keys[1]), wf_text("two"), 0}};
    assert_int_equal(wf_dict_transact(dict, steps, 2, WF_PATIENT, NULL), WF_OK);
    assert_true(holds(dict, steps[0].key, steps[0].value));
    assert_true(holds(dict, steps[1].key, steps[1].value));
    wf_dict_destroy(dict);
}

static void creation_fails_cleanly_at_every_allocation(void **unused)
{
    (void)unused;
    ledger books = {0};
    const wf_options options = {.allocator = ledger_allocator(&books)};
    bool has_failed = true;
    for (uint64_t nth = 1; has_failed; nth++) {
        wf_dict *dict = NULL;
        wf_queue *queue = NULL;
        probe_begin(&(probe_plan){.fail = {.sites = AT_ALLOCATE, .nth = nth}});
        const wf_status first = wf_dict_create(&dict, &(wf_dict_shape){.capacity = KIB}, &options);
        const wf_status second =
            wf_queue_create(&queue, &(wf_queue_shape){.capacity = KIB}, &options);
        has_failed = probe_failures() != 0;
        probe_begin(NULL);
        assert_int_equal(first, dict ? WF_OK : WF_NO_MEMORY);
        assert_int_equal(second, queue ? WF_OK : WF_NO_MEMORY);
        assert_true(has_failed ? nth > 3 || !dict : dict && queue);
        wf_dict_destroy(dict);
        wf_queue_destroy(queue);
        assert_true(ledger_is_settled(&books));
    }
    assert_string_equal(broken_expectation(), "");
}

/* Such a call is a batch, which may stop halfway. What it has staged must not reach a later call.
 */
static void a_large_put_fails_cleanly_at_every_allocation(void **unused)
{
    (void)unused;
    ledger books = {0};
    const wf_options options = {.allocator = ledger_allocator(&books)};
    const wf_bytes key = wf_text("key");
    for (uint64_t nth = 1, failures = 1; failures != 0; nth++) {
        wf_dict *dict = NULL;
        assert_int_equal(wf_dict_create(&dict, &(wf_dict_shape){.capacity = MIB}, &options), WF_OK);
        assert_int_equal(wf_dict_put(dict, key, nothing, 0), WF_OK);
        probe_begin(&(probe_plan){.fail = {.sites = AT_ALLOCATE, .nth = nth, .onward = true}});
        const wf_status status = wf_dict_put(dict, key, pattern(0, 100 * KIB), 0);
        failures = probe_failures();
        probe_begin(NULL);
        assert_true(status == WF_OK || status == WF_NO_MEMORY);
        assert_true(holds(dict, key, status == WF_OK ? pattern(0, 100 * KIB) : nothing));
        for (size_t size = 1; size < 128 * KIB; size *= 300) {
            assert_int_equal(wf_dict_put(dict, nothing, pattern(1, size), 0), WF_OK);
            assert_true(holds(dict, nothing, pattern(1, size)));
        }
        assert_string_equal(dict_fault(dict), "");
        wf_dict_destroy(dict);
    }
}

static void with_a_reserve_no_call_allocates(void **unused)
{
    (void)unused;
    ledger books = {0};
    const wf_options options = {.allocator = ledger_allocator(&books), .reserve_callers = 2};
    wf_dict *dict = NULL;
    assert_int_equal(wf_dict_create(&dict, &(wf_dict_shape){256 * KIB, 0, true, false}, &options),
                     WF_OK);
    const size_t traffic = ledger_traffic(&books);
    wf_dict_step steps[128];
    for (size_t i = 0; i != LENGTH(steps); i++)
        steps[i] = (wf_dict_step){WF_DICT_PUT, pattern(i, 12), pattern(i, 500), 0};
    wf_dict_view view = wf_dict_view_open(dict);
    for (size_t size = 1; size <= 64 * KIB; size *= 4) {
        assert_int_equal(wf_dict_put(dict, nothing, pattern(size, size), 0), WF_OK);
        assert_int_equal(wf_dict_transact(dict, steps, LENGTH(steps), WF_NOW, NULL), WF_OK);
        assert_true(wf_dict_get(dict, steps[0].key, NULL, 0, NULL));
    }
    wf_dict_view_close(&view);
    assert_int_equal(ledger_traffic(&books), traffic);
    wf_dict_destroy(dict);
}

int test_dict_calls(void)
{
    const struct CMUnitTest tests[] = {
        TEST(bad_shapes_are_refused),
        TEST(null_handles_and_pointers_do_no_harm),
        TEST(the_request_limit_is_exact),
        TEST(the_largest_limit_that_is_accepted_always_fits),
        TEST(a_transaction_has_up_to_128_steps),
        TEST(a_view_keeps_its_items_and_its_time),
        TEST(an_item_that_is_renewed_in_time_is_never_absent),
        TEST(gets_under_a_view_neither_wait_nor_copy),
        TEST(a_get_does_not_repeat_a_large_put),
        TEST(a_scan_visits_what_stays_once_while_the_rest_churns),
        TEST(a_full_dictionary_is_cleared_with_two_copies),
        TEST(an_add_takes_as_much_as_a_put),
        TEST(the_hash_is_siphash_1_3),
        TEST(keys_that_collide_in_one_dictionary_spread_in_the_next),
        TEST(keys_with_one_hash_stay_apart),
        TEST(creation_fails_cleanly_at_every_allocation),
        TEST(a_large_put_fails_cleanly_at_every_allocation),
        TEST(with_a_reserve_no_call_allocates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
