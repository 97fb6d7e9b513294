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
    size_t share; /* of the capacity, that one shard has */
    wf_dict *dict;
    entry entries[KEYS];
    bool was_written[KEYS]; /* by the last call */
    uint64_t evictions;
    size_t refusals;
} trial;

/* Their sizes differ, and the first is empty. From the eighth on, eight in a row have one tag. */
static wf_bytes key_of(size_t key)
{
    static char keys[KEYS][KEYS];
    for (size_t i = 0; keys[key][0] == 0 && i != KEYS; i++)
        keys[key][KEYS - 1 - i] = (char)('a' + key % 3);
    if (key >= 8)
        memcpy(keys[key] + 1, (char[]){'{', (char)('0' + key / 8), '}'}, 3);
    return (wf_bytes){keys[key], key};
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
    assert_true(bytes > run->share / 4 * 3);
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

static void add(trial *run, size_t key)
{
    const wf_dict_step step = {WF_DICT_PUT, key_of(key),
                               draw_value(run, (size_t)run->shape.request_limit - key),
                               draw_ttl(run)};
    bool added = true;
    const wf_status status = wf_dict_add(run->dict, step.key, step.value, step.ttl_ns, &added);
    if (status == WF_NO_MEMORY && !is_live(&run->entries[key]))
        note_refusal(run, key + step.value.size + 64);
    else
        assert_int_equal(status, WF_OK);
    assert_int_equal(added, status == WF_OK && !is_live(&run->entries[key]));
    if (added)
        store(run, key, &step);
}

static void touch(trial *run, size_t key)
{
    entry *const item = &run->entries[key];
    const uint64_t ttl = draw(&run->seed, 2) * (1 + draw(&run->seed, 60));
    bool was_there = true;
    const wf_status status = wf_dict_touch(run->dict, key_of(key), ttl, &was_there);
    if (status == WF_NO_MEMORY && is_live(item) && item->expiry == UINT64_MAX && ttl != 0)
        note_refusal(run, key + value_of(item).size + 64);
    else
        assert_int_equal(status, WF_OK);
    assert_int_equal(was_there, status == WF_OK && is_live(item));
    if (was_there)
        item->expiry = expiry_after(ttl);
    run->was_written[key] = was_there;
}

/* By a prefix of the key, and seldom a short one. */
static void clear(trial *run, size_t key)
{
    const wf_bytes prefix = {key_of(key).data, key >> (draw(&run->seed, 8) == 0 ? 4 : 0)};
    size_t removed = 0;
    assert_int_equal(wf_dict_clear(run->dict, prefix, &removed), WF_OK);
    for (size_t other = prefix.size; other != KEYS; other++) {
        if (memcmp(key_of(other).data, prefix.data, prefix.size) == 0) {
            removed -= is_live(&run->entries[other]);
            run->entries[other].is_there = false;
        }
    }
    assert_int_equal(removed, 0);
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
    uint64_t ttl = 1;
    const uint64_t expiry = run->entries[key].expiry;
    assert_int_equal(wf_dict_ttl(run->dict, key_of(key), &ttl), found);
    assert_int_equal(ttl, found && expiry != UINT64_MAX ? expiry - test_time() : 0);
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
    bool is_together = true;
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
        is_together &= key < 8 ? key == steps->key.size : key / 8 == steps->key.size / 8;
    }
    bool held = false;
    const wf_status status =
        wf_dict_transact(run->dict, steps, count, (wf_mode)draw(&run->seed, 3), &held);
    if (run->shape.is_sharded && !is_together)
        assert_int_equal(status, WF_INVALID);
    else if (status == WF_NO_MEMORY && should_hold)
        note_refusal(run, asked);
    else
        assert_int_equal(status, WF_OK);
    assert_int_equal(held, should_hold && status == WF_OK);
    for (size_t i = 0; held && i != count; i++) {
        if (steps[i].verb == WF_DICT_PUT || steps[i].verb == WF_DICT_REMOVE)
            store(run, steps[i].key.size, &steps[i]);
    }
}

typedef struct tour {
    const trial *run;
    bool is_seen[KEYS];
} tour;

static void see(void *context, wf_bytes key, wf_bytes value)
{
    tour *const seen = context;
    assert_true(key.size < KEYS && wfi_bytes_are_equal(key, key_of(key.size)));
    assert_true(!seen->is_seen[key.size] && is_live(&seen->run->entries[key.size]));
    assert_true(wfi_bytes_are_equal(value, value_of(&seen->run->entries[key.size])));
    assert_int_equal((uintptr_t)value.data % 8, 0);
    seen->is_seen[key.size] = true;
}

/* An item may be missing only if it was counted as evicted, and never one that was just written. */
static void compare(trial *run)
{
    tour seen = {run, {false}};
    if (draw(&run->seed, 2)) {
        wf_dict_view view = wf_dict_view_open(run->dict);
        for (wf_bytes key, value; wf_dict_next(&view, &key, &value);)
            see(&seen, key, value);
        wf_dict_view_close(&view);
    } else {
        for (uint64_t cursor = 0; wf_dict_scan(run->dict, &cursor, see, &seen);) {
        }
    }
    for (size_t key = 0; key != KEYS; key++) {
        if (is_live(&run->entries[key]) && !seen.is_seen[key]) {
            assert_true(run->shape.evict && !run->was_written[key]);
            run->entries[key].is_there = false;
            run->evictions++;
        }
        run->was_written[key] = false;
    }
    assert_int_equal(wf_dict_stats(run->dict).evictions, run->evictions);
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

typedef enum kind { PLAIN, FIRST_LAYOUT, SHARDED, KINDS } kind;

static void begin(trial *run, kind of, size_t limit, bool evict)
{
    run->share = of == SHARDED ? 8 * limit : 2 * limit + (size_t)run->seed;
    run->dict = of == SHARDED ? must_create_shards(3, limit, evict)
                              : must_create_dict(run->share, limit, evict);
    run->shape = run->dict->shape;
    if (of == FIRST_LAYOUT)
        use_first_layout(run->dict);
}

static void follow_the_model(bool evict)
{
    void (*const calls[])(trial *, size_t) = {put, put, put,        put,       add,      touch,
                                              get, get, remove_key, increment, transact, transact};
    uint64_t pressure = 0;
    for (uint64_t seed = 0; seed != by_depth(6, 150); seed++) {
        trial run = {.seed = seed};
        test_secret = seed + 1;
        /* Every other trial has calls that are too large for the stack. */
        begin(&run, (kind)(seed % KINDS), seed % 2 ? 12 * KIB : 600, evict);
        for (size_t step = 0; step != by_depth(500, 5000); step++) {
            set_time(test_time() + (draw(&run.seed, 100) == 0 ? 50 : draw(&run.seed, 2)));
            const size_t key = draw(&run.seed, KEYS);
            if (draw(&run.seed, 60) == 0)
                clear(&run, key);
            else
                calls[draw(&run.seed, LENGTH(calls))](&run, key);
            if (draw(&run.seed, 50) == 0 && !run.shape.is_sharded)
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
