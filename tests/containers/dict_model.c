/* wf_dict against an array of items, under seeded calls of every kind. After each call the whole
 * dictionary is compared and its invariants are checked, and now and then it moves. */
#include "rig.h"

enum { KEYS = 48, MOST_STEPS = 6 };

typedef struct entry {
    bool is_there;
    wf_bytes value;
    int64_t count; /* the value, if `value.data` is NULL */
    uint64_t expiry;
} entry;

typedef struct trial {
    uint64_t seed;
    wfi_shape shape;
    wf_dict *dict;
    entry entries[KEYS];
    bool was_written[KEYS]; /* by the last call */
    uint64_t evictions;
    size_t refusals;
} trial;

/* Their sizes differ, and the first is empty. */
static wf_bytes key_of(size_t key)
{
    return pattern(key, key);
}

static wf_bytes value_of(const entry *item)
{
    return item->value.data ? item->value : BYTES_OF(item->count);
}

static bool is_live(const entry *item)
{
    return item->is_there && test_time() < item->expiry;
}

static uint64_t expiry_after(uint64_t ttl)
{
    return ttl != 0 ? test_time() + ttl : UINT64_MAX;
}

static uint64_t draw_ttl(trial *run)
{
    return draw(&run->seed, 3) == 0 ? 1 + draw(&run->seed, 60) : 0;
}

static wf_bytes draw_value(trial *run, size_t most)
{
    const size_t size = draw(&run->seed, 1 + (most >> draw(&run->seed, 8)));
    return pattern(run->seed, draw(&run->seed, 8) == 0 ? 8 : size);
}

static void store(trial *run, size_t key, const wf_dict_step *step)
{
    run->entries[key] =
        (entry){step->verb == WF_DICT_PUT, step->value, 0, expiry_after(step->ttl_ns)};
    run->was_written[key] = true;
}

/* "Full" must be plausible: what is live, and twice what was asked for, fill most of it. */
static void note_refusal(trial *run, size_t asked)
{
    size_t bytes = 2 * asked;
    for (size_t key = 0; key != KEYS; key++)
        bytes += is_live(&run->entries[key]) ? key + value_of(&run->entries[key]).size + 64 : 0;
    assert_false(run->shape.evict);
    assert_true(bytes > run->shape.capacity / 4 * 3);
    run->refusals++;
}

static void put(trial *run, size_t key)
{
    const wf_dict_step step = {WF_DICT_PUT, key_of(key),
                               draw_value(run, (size_t)run->shape.request_limit - key),
                               draw_ttl(run)};
    const wf_status status = wf_dict_put(run->dict, step.key, step.value, step.ttl_ns);
    if (status == WF_NO_MEMORY) {
        note_refusal(run, key + step.value.size + 64);
        return;
    }
    assert_int_equal(status, WF_OK);
    store(run, key, &step);
}

static void remove_key(trial *run, size_t key)
{
    bool was_there = false;
    assert_int_equal(wf_dict_remove(run->dict, key_of(key), &was_there), WF_OK);
    assert_int_equal(was_there, is_live(&run->entries[key]));
    run->entries[key].is_there = false;
}

static void get(trial *run, size_t key)
{
    unsigned char bytes[65];
    const size_t room = draw(&run->seed, sizeof bytes);
    size_t size = 1;
    bytes[room] = 0x5A;
    const bool found = wf_dict_get(run->dict, key_of(key), bytes, room, &size);
    assert_int_equal(found, is_live(&run->entries[key]));
    assert_int_equal(size, found ? value_of(&run->entries[key]).size : 0);
    assert_memory_equal(bytes, value_of(&run->entries[key]).data, size < room ? size : room);
    assert_int_equal(bytes[room], 0x5A);
}

static void increment(trial *run, size_t key)
{
    entry *const item = &run->entries[key];
    const int64_t by = (int64_t)scramble(run->seed) / (draw(&run->seed, 2) ? 1 : INT32_MAX);
    const uint64_t ttl = draw_ttl(run);
    int64_t count = 0;
    int64_t sum = 0;
    const bool is_counter = !is_live(item) || value_of(item).size == sizeof count;
    if (is_live(item) && is_counter)
        memcpy(&count, value_of(item).data, sizeof count);
    const wf_status status = wf_dict_increment(run->dict, key_of(key), by, ttl, &sum);
    if (!is_counter || __builtin_add_overflow(count, by, &count)) {
        assert_int_equal(status, WF_INVALID);
    } else if (status == WF_NO_MEMORY && !is_live(item)) {
        note_refusal(run, key + 64);
    } else {
        assert_int_equal(status, WF_OK);
        assert_int_equal(sum, count);
        *item = (entry){true, {NULL, 0}, count, is_live(item) ? item->expiry : expiry_after(ttl)};
        run->was_written[key] = true;
    }
}

static bool expectation_holds(const wf_dict_step *step, const entry *item)
{
    if (step->verb == WF_DICT_EXPECT)
        return is_live(item) && wfi_bytes_are_equal(step->value, value_of(item));
    return step->verb != WF_DICT_EXPECT_ABSENT || !is_live(item);
}

/* On a few neighbouring keys, so that steps often share one. */
static void transact(trial *run, size_t first_key)
{
    const size_t count = draw(&run->seed, MOST_STEPS + 1);
    const size_t share = (size_t)run->shape.request_limit / MOST_STEPS - KEYS;
    wf_dict_step steps[MOST_STEPS];
    size_t asked = 0;
    bool should_hold = true;
    for (size_t i = 0; i != count; i++) {
        const size_t key = (first_key + draw(&run->seed, 6)) % KEYS;
        const entry *const item = &run->entries[key];
        const size_t verb = draw(&run->seed, 8);
        steps[i] = (wf_dict_step){verb < 4 ? (wf_dict_verb)verb : WF_DICT_PUT, key_of(key),
                                  draw_value(run, share), draw_ttl(run)};
        if (verb == WF_DICT_EXPECT && value_of(item).size <= share && draw(&run->seed, 4) != 0)
            steps[i].value = value_of(item);
        should_hold &= expectation_holds(&steps[i], item);
        asked += key + steps[i].value.size + 64;
    }
    bool held = false;
    const wf_status status =
        wf_dict_transact(run->dict, steps, count, (wf_mode)draw(&run->seed, 3), &held);
    if (status == WF_NO_MEMORY && should_hold)
        note_refusal(run, asked);
    else
        assert_int_equal(status, WF_OK);
    assert_int_equal(held, should_hold && status == WF_OK);
    for (size_t i = 0; held && i != count; i++) {
        if (steps[i].verb == WF_DICT_PUT || steps[i].verb == WF_DICT_REMOVE)
            store(run, steps[i].key.size, &steps[i]);
    }
}

/* An item may be missing only if it was counted as evicted, and never one that was just written. */
static void compare(trial *run)
{
    bool is_seen[KEYS] = {false};
    wf_dict_view view = wf_dict_view_open(run->dict);
    for (wf_bytes key, value; wf_dict_next(&view, &key, &value);) {
        assert_true(key.size < KEYS && wfi_bytes_are_equal(key, key_of(key.size)));
        assert_true(!is_seen[key.size] && is_live(&run->entries[key.size]));
        assert_true(wfi_bytes_are_equal(value, value_of(&run->entries[key.size])));
        assert_int_equal((uintptr_t)value.data % 8, 0);
        is_seen[key.size] = true;
    }
    wf_dict_view_close(&view);
    for (size_t key = 0; key != KEYS; key++) {
        if (is_live(&run->entries[key]) && !is_seen[key]) {
            assert_true(run->shape.evict && !run->was_written[key]);
            run->entries[key].is_there = false;
            run->evictions++;
        }
        run->was_written[key] = false;
    }
    assert_int_equal(dict_header(run->dict).evictions, run->evictions);
    assert_string_equal(dict_fault(run->dict), "");
}

static void move(trial *run)
{
    const wfi_container container = wfi_dict_container();
    wf_dict *const old = run->dict;
    assert_int_equal(
        wfi_dict_adopt(&run->dict, moved(wf_dict_object(old), &container, run->shape), &container),
        WF_OK);
    wf_dict_destroy(old);
}

static void follow_the_model(bool evict)
{
    void (*const calls[])(trial *, size_t) = {put,        put,       put,      get,     get,
                                              remove_key, increment, transact, transact};
    uint64_t pressure = 0;
    for (uint64_t seed = 0; seed != by_depth(2, 100); seed++) {
        /* Every other trial has calls that are too large for the stack. */
        const size_t limit = seed % 2 ? 12 * KIB : 2 * KIB;
        trial run = {.seed = seed, .shape = {2 * limit + seed, limit, evict, .objects = 1}};
        test_secret = seed + 1;
        run.dict = must_create_dict((size_t)run.shape.capacity, limit, evict);
        for (size_t step = 0; step != by_depth(600, 5000); step++) {
            set_time(test_time() + (draw(&run.seed, 100) == 0 ? 50 : draw(&run.seed, 2)));
            calls[draw(&run.seed, LENGTH(calls))](&run, draw(&run.seed, KEYS));
            if (draw(&run.seed, 50) == 0)
                move(&run);
            compare(&run);
        }
        pressure += run.evictions + run.refusals;
        wf_dict_destroy(run.dict);
    }
    assert_true(pressure > 20);
}

static void it_follows_the_model_and_loses_nothing(void **unused)
{
    (void)unused;
    follow_the_model(false);
}

static void it_follows_the_model_and_evicts(void **unused)
{
    (void)unused;
    follow_the_model(true);
}

int test_dict_model(void)
{
    const struct CMUnitTest tests[] = {
        TEST(it_follows_the_model_and_loses_nothing),
        TEST(it_follows_the_model_and_evicts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
