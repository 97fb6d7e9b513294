/* A sharded dictionary in a file: who may open it, and converting to it. */
#include "files.h"

enum { KEYS = 500 };

static const wf_dict_shape plain = {64 * KIB, 2 * KIB, false, false};
static const wf_dict_shape sharded = {64 * KIB, 2 * KIB, false, true};
static const wf_dict_shape either = {.sharded = true};

static void create_filled(const wf_dict_shape *shape)
{
    wf_dict *const dict = must_open_dict(shape, &(wf_shared_options){.callers = 8});
    for (uint64_t key = 0; key != KEYS; key++)
        require(wf_dict_put(dict, BYTES_OF(key), BYTES_OF(key), key % 2 << 50) == WF_OK, "it fits");
    wf_dict_destroy(dict);
}

/* Opens the file, checks its items, and gives the number of its shards. */
static size_t shards_with_items(const wf_dict_shape *shape)
{
    wf_dict *const dict = must_open_dict(shape, NULL);
    for (uint64_t key = 0, value = 0, ttl = 0; key != KEYS; key++)
        require(wf_dict_get(dict, BYTES_OF(key), &value, sizeof value, NULL) && value == key &&
                    wf_dict_ttl(dict, BYTES_OF(key), &ttl) && (ttl != 0) == key % 2,
                "every item is there");
    const char *const fault = dict_fault(dict);
    require(!*fault, fault);
    const size_t shards = wf_dict_stats(dict).shards;
    wf_dict_destroy(dict);
    return shards;
}

static void only_an_opener_that_says_sharded_is_let_in(void **unused)
{
    (void)unused;
    wf_dict *dict = NULL;
    const char *cause = NULL;
    assert_int_equal(wf_dict_open(&dict, path, &either, NULL, NULL), WF_INVALID);
    assert_int_equal(files_in_folder(), 0);
    create_filled(&sharded);
    const wf_shared_options discarding = {.discard_damaged = true};
    for (size_t is_null = 0; is_null != 2; is_null++) {
        assert_int_equal(wf_dict_open(&dict, path, is_null ? NULL : &plain, &discarding, &cause),
                         WF_INVALID);
        assert_non_null(strstr(cause, "sharded"));
    }
    assert_int_equal(shards_with_items(&either), 4);
    assert_true(info_of(path).version == 3 && files_in_folder() == 1);
}

static void a_lone_opener_converts_and_grows_the_file(void **unused)
{
    (void)unused;
    create_filled(&plain);
    assert_int_equal(shards_with_items(&either), 1);
    wf_dict *const other = must_open_dict(NULL, NULL);
    assert_int_equal(shards_with_items(&sharded), 1);
    wf_dict_destroy(other);
    assert_int_equal(shards_with_items(&(wf_dict_shape){4 * KIB, 0, false, true}), 4);
    assert_int_equal(shards_with_items(&(wf_dict_shape){112 * KIB, 2 * KIB, true, true}), 7);
    assert_int_equal(shards_with_items(&(wf_dict_shape){112 * KIB, 4 * KIB, true, true}), 3);
    assert_int_equal(info_of(path).callers, 8);
}

static void a_conversion_that_would_evict_leaves_the_file_alone(void **unused)
{
    (void)unused;
    static const char value[2000];
    create_filled(&plain);
    wf_dict *dict = must_open_dict(NULL, NULL);
    for (char key[] = "{tag}a"; key[5] != 'k'; key[5]++)
        assert_int_equal(wf_dict_put(dict, wf_text(key), BYTES_OF(value), 0), WF_OK);
    wf_dict_destroy(dict);
    dict = must_open_dict(&(wf_dict_shape){128 * KIB, 2 * KIB, true, true}, NULL);
    const wf_dict_info info = wf_dict_stats(dict);
    wf_dict_destroy(dict);
    assert_true(!info.shape.sharded && info.shape.capacity == 64 * KIB && info.items == KEYS + 10);
    assert_int_equal(files_in_folder(), 1);
}

static void convert(void)
{
    wf_dict_destroy(must_open_dict(&sharded, NULL));
}

static void a_converter_may_die_at_each_system_call(void **unused)
{
    (void)unused;
    size_t outcomes[5] = {0};
    bool has_died = true;
    for (size_t number = 0; has_died; number += by_depth(3, 1)) {
        create_filled(&plain);
        has_died = dies_at_system_call(number, convert);
        outcomes[shards_with_items(&either)]++;
        assert_int_equal(shards_with_items(&sharded), 4);
        assert_int_equal(unlink(path), 0);
    }
    assert_true(outcomes[1] > 3 && outcomes[4] > 3);
}

static void converters_may_die_at_any_instant(void **unused)
{
    (void)unused;
    create_filled(&plain);
    const uint64_t began = wfi_clock_ns();
    convert();
    const uint64_t whole_ns = wfi_clock_ns() - began;
    for (size_t round = 0; round != by_depth_and_build(12, 1000); round++) {
        assert_int_equal(unlink(path), 0);
        create_filled(round % 2 ? &plain : &(wf_dict_shape){48 * KIB, 2 * KIB, false, true});
        const pid_t converter = start_child();
        if (converter == 0) {
            signal_after(SIGKILL, scramble(round) % (2 * whole_ns));
            convert();
            for (;;)
                pause_briefly();
        }
        assert_true(was_killed(converter));
        assert_int_equal(shards_with_items(&sharded), 4);
    }
}

static void open_and_count(void)
{
    wf_dict *const dict = must_open_dict(&sharded, NULL);
    require(wf_dict_increment(dict, wf_text("openers"), 1, 0, NULL) == WF_OK, "it counts");
    wf_dict_destroy(dict);
}

static void racing_converters_share_one_file(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != repetitions(2); round++) {
        int64_t openers = 0;
        create_filled(&plain);
        assert_true(race(6, open_and_count));
        (void)shards_with_items(&either);
        wf_dict *const dict = must_open_dict(&either, NULL);
        assert_true(wf_dict_get(dict, wf_text("openers"), &openers, sizeof openers, NULL) &&
                    openers == 6);
        wf_dict_destroy(dict);
        assert_int_equal(unlink(path), 0);
    }
}

/* A record has room for the largest call, and for no large result. */
static void the_largest_transaction_fits_a_shard(void **unused)
{
    (void)unused;
    static char bytes[128][128];
    wf_dict_step steps[128];
    wf_dict *const dict = must_open_dict(&(wf_dict_shape){256 * KIB, 16 * KIB, true, true},
                                         &(wf_shared_options){.standby_copies = 1});
    for (size_t i = 0; i != LENGTH(steps); i++) {
        (void)snprintf(bytes[i], sizeof bytes[i], "{tag}%zu", i);
        steps[i] = (wf_dict_step){WF_DICT_PUT, {bytes[i], 9}, {bytes[i], 119}, 1U << 30};
    }
    for (size_t round = 0; round != 3; round++)
        assert_int_equal(wf_dict_transact(dict, steps, LENGTH(steps), (wf_mode)round, NULL), WF_OK);
    assert_int_equal(wf_dict_stats(dict).bytes, 16 * KIB);
    wf_dict_destroy(dict);
}

int test_shard_files(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(only_an_opener_that_says_sharded_is_let_in),
        IN_SCRATCH(a_lone_opener_converts_and_grows_the_file),
        IN_SCRATCH(a_conversion_that_would_evict_leaves_the_file_alone),
        IN_SCRATCH(a_converter_may_die_at_each_system_call),
        IN_SCRATCH(converters_may_die_at_any_instant),
        IN_SCRATCH(racing_converters_share_one_file),
        IN_SCRATCH(the_largest_transaction_fits_a_shard),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
