/* The stored formats. The folder `kept` has each layout of each ready-made object, as a file and as
 * the bare bytes of its state. Every build must read them, and must make the same bytes from the
 * same calls, since processes of different builds replay each other's calls.
 *
 * `containers --write-kept FOLDER` writes those of the latest layouts. Keep each only once. */
#include "rig.h"

#include <stdio.h>

#include "../../tools/waitfree/faults/faults.h"

static const wfi_shape dict_shape = {20000, 6000, true, .objects = 1};
static const wfi_shape jobs_shape = {4000, 1000, .max_attempts = 2, .objects = 1};
static const wfi_shape queue_shape = {1000, 300, .objects = 1};

/* Enough to wrap the hand, and to use every function. */
static void fill_dict(wf_dict *dict, bool touches)
{
    uint64_t seed = 22;
    for (uint32_t step = 0; step != 600; step++) {
        const uint32_t key = (uint32_t)draw(&seed, 150);
        const wf_bytes value = pattern(key, step % 97 == 0 ? 5000 : draw(&seed, 300));
        const wf_dict_step steps[] = {
            {WF_DICT_PUT, BYTES_OF(key), value, 0},
            {WF_DICT_PUT, BYTES_OF(step), pattern(step, 9), 40},
            {WF_DICT_REMOVE, BYTES_OF((uint32_t){key + 1}), {NULL, 0}, 0}};
        const size_t count = wf_dict_object(dict) ? 1 + step % 3 : 1;
        set_time(test_time() + 1);
        assert_int_equal(wf_dict_transact(dict, steps, count, WF_PATIENT, NULL), WF_OK);
        assert_int_equal(wf_dict_increment(dict, wf_text("count"), -3, 0, NULL), WF_OK);
        (void)wf_dict_get(dict, BYTES_OF((uint32_t){step % 20}), NULL, 0, NULL);
        if (touches)
            assert_int_equal(
                wf_dict_touch(dict, BYTES_OF((uint32_t){step % 150}), step % 2 * 30, NULL), WF_OK);
    }
    assert_int_equal(wf_dict_put(dict, wf_text("greeting"), wf_text("hello"), 0), WF_OK);
    assert_int_equal(wf_dict_put(dict, wf_text("brief"), wf_text(""), 500), WF_OK);
    assert_true(wf_dict_stats(dict).evictions > 100 || dict->shape.is_sharded);
}

static void check_dict(wf_dict *dict)
{
    int64_t count = 0;
    set_time(2099);
    assert_string_equal(dict_fault(dict), "");
    assert_true(holds(dict, wf_text("greeting"), wf_text("hello")));
    assert_true(holds(dict, wf_text("brief"), wf_text("")));
    set_time(2100);
    assert_false(wf_dict_get(dict, wf_text("brief"), NULL, 0, NULL));
    assert_int_equal(wf_dict_increment(dict, wf_text("count"), 1, 0, &count), WF_OK);
    assert_true(count == -1799);
    assert_int_equal(wf_dict_put(dict, wf_text("large"), pattern(0, 5900), 0), WF_OK);
    assert_string_equal(dict_fault(dict), "");
    wf_dict_destroy(dict);
}

/* It ends with the messages 25 to 39, which wrap round the ring. */
static void fill_queue(wf_queue *queue)
{
    for (size_t number = 0; number != 40; number++) {
        if (number >= 15)
            assert_int_equal(wf_queue_pop(queue, NULL, 300, NULL, 0), WF_OK);
        assert_int_equal(wf_queue_push(queue, pattern(number, number + 11), 0), WF_OK);
    }
    assert_int_equal(wf_queue_close(queue), WF_OK);
}

static void check_queue(wf_queue *queue)
{
    unsigned char message[300];
    size_t size = 0;
    for (size_t number = 25; number != 40; number++) {
        assert_int_equal(wf_queue_pop(queue, message, sizeof message, &size, 0), WF_OK);
        assert_true(wfi_bytes_are_equal((wf_bytes){message, size}, pattern(number, number + 11)));
    }
    assert_int_equal(wf_queue_pop(queue, message, sizeof message, &size, 0), WF_INVALID);
    wf_queue_destroy(queue);
}

/* It ends with jobs in every state: 1 failed, 4 lapsed, 5 taken, 6 delayed, 7 returned, 8 fresh. */
static void fill_jobs(wf_jobs *jobs)
{
    wf_job runs[8];
    set_time(1000);
    for (size_t id = 1; id != 9; id++)
        assert_int_equal(wf_jobs_put(jobs, pattern(id, 20 * id), id == 1 ? 1 : 0, 0, NULL), WF_OK);
    set_time(1001);
    for (size_t id = 1; id != 8; id++)
        assert_int_equal(wf_jobs_take(jobs, NULL, 1000, &runs[id], id == 4 ? 10 : WF_FOREVER, 0),
                         WF_OK);
    assert_int_equal(wf_jobs_retry(jobs, &runs[1], 0), WF_OK);
    assert_int_equal(wf_jobs_take(jobs, NULL, 1000, &runs[1], 5, 0), WF_OK);
    assert_true(wf_jobs_finish(jobs, &runs[2]) == WF_OK && wf_jobs_finish(jobs, &runs[3]) == WF_OK);
    assert_int_equal(wf_jobs_extend(jobs, &runs[5], 500), WF_OK);
    assert_int_equal(wf_jobs_retry(jobs, &runs[6], 600), WF_OK);
    set_time(1100);
    assert_int_equal(wf_jobs_stats(jobs).failed, 1);
    assert_int_equal(wf_jobs_retry(jobs, &runs[7], 0), WF_OK);
}

static void check_jobs(wf_jobs *jobs)
{
    static const size_t order[] = {1, 4, 7, 5, 6, 8};
    unsigned char body[1000];
    wf_job job;
    set_time(2000);
    assert_string_equal(jobs_fault(jobs), "");
    for (const size_t *id = order; id != order + LENGTH(order); id++) {
        assert_int_equal(*id == 1 ? wf_jobs_pop_failed(jobs, body, sizeof body, &job)
                                  : wf_jobs_take(jobs, body, sizeof body, &job, 1, 0),
                         WF_OK);
        assert_true(job.id == *id && job.attempt == (*id == 8 ? 1 : 2));
        assert_true(wfi_bytes_are_equal((wf_bytes){body, job.size}, pattern(*id, 20 * *id)));
    }
    assert_int_equal(wf_jobs_wait(jobs, 0), WF_BUSY);
    wf_jobs_destroy(jobs);
}

static const char *joined(const char *folder, const char *name)
{
    static char path[4096];
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

/* Valid until the next call. */
static wf_bytes read_kept(const char *name)
{
    static _Alignas(64) unsigned char bytes[MIB];
    FILE *const file = fopen(joined(KEPT_FOLDER, name), "rb");
    require(file != NULL, "the kept file is there");
    const size_t size = fread(bytes, 1, sizeof bytes, file);
    require(feof(file) && fclose(file) == 0, "the kept file can be read");
    return (wf_bytes){bytes, size};
}

static void write_bytes(const char *path, wf_bytes bytes)
{
    FILE *const file = fopen(path, "wb");
    require(file && fwrite(bytes.data, 1, bytes.size, file) == bytes.size && fclose(file) == 0,
            "the file can be written");
}

/* So that the bytes which no call writes are the same every time. */
static void *allocate_zeroed(void *context, size_t size, size_t align)
{
    (void)context, (void)align;
    return new_state(size, 0);
}

static void release_zeroed(void *context, void *block, size_t size, size_t align)
{
    (void)context, (void)size, (void)align;
    free_state(block);
}

/* With a folder it keeps the state there, and otherwise compares it with the one that was kept. */
static void keep_or_compare(wf_object *object, size_t (*extent)(const void *), const char *name,
                            const char *folder)
{
    wf_view view = wf_view_open(object);
    const wf_bytes state = {view.state, extent(view.state)};
    if (folder)
        write_bytes(joined(folder, name), state);
    else
        expect(wfi_bytes_are_equal(state, read_kept(name)), name);
    wf_view_close(&view);
}

static void make_states(const char *folder)
{
    const wf_options options = {.allocator = {allocate_zeroed, release_zeroed, NULL}};
    for (size_t layout = 1; layout != 3; layout++) {
        wf_dict *dict = NULL;
        set_time(1000);
        assert_int_equal(
            wf_dict_create(&dict, &(wf_dict_shape){20000, 6000, true, false}, &options), WF_OK);
        if (layout == 1)
            use_first_layout(dict);
        fill_dict(dict, layout != 1);
        keep_or_compare(wf_dict_object(dict), wfi_dict_extent,
                        layout == 1 ? "dict-1.state" : "dict-2.state", folder);
        check_dict(dict);
    }
    wf_queue *queue = NULL;
    assert_int_equal(wf_queue_create(&queue, &(wf_queue_shape){1000, 300}, &options), WF_OK);
    fill_queue(queue);
    keep_or_compare(wf_queue_object(queue), wfi_queue_extent, "queue-1.state", folder);
    check_queue(queue);
    wf_jobs *jobs = NULL;
    assert_int_equal(wf_jobs_create(&jobs, &(wf_jobs_shape){4000, 1000, 2}, &options), WF_OK);
    fill_jobs(jobs);
    keep_or_compare(wf_jobs_object(jobs), wfi_jobs_extent, "jobs-1.state", folder);
    check_jobs(jobs);
}

static void the_same_calls_make_the_kept_bytes(void **unused)
{
    (void)unused;
    make_states(NULL);
    assert_string_equal(broken_expectation(), "");
}

static wfi_objects from_kept(const char *name, const wfi_container *container, wfi_shape shape)
{
    const wf_type type = wfi_container_type(container, &shape);
    const wf_bytes state = read_kept(name);
    wf_object *object = NULL;
    assert_true(container->agrees(state.data, type.state_size));
    assert_int_equal(wf_object_create(&object, &type, state.data, NULL), WF_OK);
    return alone(object);
}

static void the_kept_states_work(void **unused)
{
    (void)unused;
    const wfi_container of_dict = wfi_dict_container();
    const wfi_container of_queue = wfi_queue_container();
    wf_dict *dict = NULL;
    wf_queue *queue = NULL;
    (void)wfi_dict_adopt(&dict, from_kept("dict-1.state", &of_dict, dict_shape), &of_dict);
    (void)wfi_queue_adopt(&queue, from_kept("queue-1.state", &of_queue, queue_shape), &of_queue);
    check_dict(dict);
    check_queue(queue);
    (void)wfi_dict_adopt(&dict, from_kept("dict-2.state", &of_dict, dict_shape), &of_dict);
    check_dict(dict);
    const wfi_container of_jobs = wfi_jobs_container();
    wf_jobs *jobs = NULL;
    (void)wfi_jobs_adopt(&jobs, from_kept("jobs-1.state", &of_jobs, jobs_shape), &of_jobs);
    check_jobs(jobs);
}

/* Whatever passes the checks of `waitfree recover` must be fit for use. */
static void use_to_the_full(wfi_objects objects, const wfi_container *container)
{
    wf_dict *dict = NULL;
    wf_queue *queue = NULL;
    wf_jobs *jobs = NULL;
    if (container->schema == WFI_DICT_SCHEMA &&
        wfi_dict_adopt(&dict, objects, container) == WF_OK) {
        for (uint64_t key = 0; key != 12; key++)
            (void)wf_dict_put(dict, BYTES_OF(key), pattern(0, 2000), 0);
        assert_string_equal(dict_fault(dict), "");
    }
    if (container->schema == WFI_QUEUE_SCHEMA &&
        wfi_queue_adopt(&queue, objects, container) == WF_OK) {
        while (wf_queue_pop(queue, NULL, SIZE_MAX, NULL, 0) == WF_OK) {
        }
        assert_int_equal(wf_queue_length(queue), 0);
    }
    if (container->schema == WFI_JOBS_SCHEMA &&
        wfi_jobs_adopt(&jobs, objects, container) == WF_OK) {
        for (wf_job job; wf_jobs_take(jobs, NULL, SIZE_MAX, &job, 1, 0) == WF_OK;)
            (void)wf_jobs_finish(jobs, &job);
        assert_string_equal(jobs_fault(jobs), "");
    }
    wf_dict_destroy(dict);
    wf_queue_destroy(queue);
    wf_jobs_destroy(jobs);
}

/* Only words that are not zero, since most of the others mean nothing. */
static void damage(uint32_t *words, size_t count, uint64_t *seed)
{
    size_t at = 0;
    do
        at = draw(seed, draw(seed, 2) ? count : wfi_min(count, 64));
    while (words[at] == 0 && draw(seed, 16) != 0);
    const uint32_t choices[] = {0,
                                UINT32_MAX,
                                words[at] + 1,
                                words[at] - 1,
                                words[at] + 16,
                                words[at] ^ 1U << draw(seed, 32),
                                words[draw(seed, count)]};
    words[at] = choices[draw(seed, LENGTH(choices))];
}

static void damaged_states_are_refused_or_fit_for_use(void **unused)
{
    (void)unused;
    const struct {
        const char *name;
        wfi_container container;
        wfi_shape shape;
    } rows[] = {{"dict-2.state", wfi_dict_container(), dict_shape},
                {"queue-1.state", wfi_queue_container(), queue_shape},
                {"jobs-1.state", wfi_jobs_container(), jobs_shape}};
    set_time(2000);
    for (size_t i = 0; i != LENGTH(rows); i++) {
        const wfi_container *const container = &rows[i].container;
        const wf_type type = wfi_container_type(container, &rows[i].shape);
        const wf_bytes sound = read_kept(rows[i].name);
        const size_t rounds = by_depth(1500, 100000);
        size_t refusals = 0;
        for (uint64_t round = 0, seed = 0; round != rounds; seed = ++round) {
            uint32_t *const state = memcpy(zeroed(1, type.state_size), sound.data, sound.size);
            for (size_t count = 0; count <= round % 3; count++)
                damage(state, sound.size / sizeof *state, &seed);
            wf_object *object = NULL;
            if (memcmp(state, sound.data, container->constant_bytes) != 0 ||
                !container->agrees(state, type.state_size) || container_fault(state, 0))
                refusals++;
            else if (wf_object_create(&object, &type, state, NULL) == WF_OK)
                use_to_the_full(alone(object), container);
            free(state);
        }
        assert_in_range(refusals, rounds / 4, rounds - 50);
    }
}

#ifdef __linux__

static void make_files(const char *folder)
{
    const wf_shared_options options = {.callers = 1};
    for (size_t shards = 1; shards != 3; shards++) {
        const wf_dict_shape shape = {shards == 1 ? 20000 : 96000, 6000, true, shards != 1};
        wf_dict *dict = NULL;
        set_time(1000);
        assert_int_equal(wf_dict_open(&dict,
                                      joined(folder, shards == 1 ? "dict-2.wf" : "shards-2.wf"),
                                      &shape, &options, NULL),
                         WF_OK);
        fill_dict(dict, true);
        wf_dict_destroy(dict);
    }
    wf_queue *queue = NULL;
    assert_int_equal(wf_queue_open(&queue, joined(folder, "queue-1.wf"),
                                   &(wf_queue_shape){1000, 300}, &options, NULL),
                     WF_OK);
    fill_queue(queue);
    wf_queue_destroy(queue);
    wf_jobs *jobs = NULL;
    assert_int_equal(wf_jobs_open(&jobs, joined(folder, "jobs-1.wf"),
                                  &(wf_jobs_shape){4000, 1000, 2}, &options, NULL),
                     WF_OK);
    fill_jobs(jobs);
    wf_jobs_destroy(jobs);
}

static char copy[] = "/tmp/waitfree-test-XXXXXX";

/* A new file at `copy`. */
static const char *copy_of(const char *name)
{
    memset(copy + sizeof copy - 7, 'X', 6);
    assert_int_equal(close(mkstemp(copy)), 0);
    write_bytes(copy, read_kept(name));
    return copy;
}

static void the_kept_files_open(void **unused)
{
    (void)unused;
    static const char *const dicts[] = {"dict-1.wf", "dict-2.wf", "shards-2.wf"};
    const wf_dict_shape shapes[] = {{.sharded = true}, {300000, 0, true, true}};
    const char *cause = NULL;
    for (size_t i = 0; i != 2 * LENGTH(dicts); i++) {
        wf_dict *dict = NULL;
        set_time(1600);
        (void)wf_dict_open(&dict, copy_of(dicts[i / 2]), &shapes[i % 2], NULL, &cause);
        assert_int_equal(unlink(copy), 0);
        assert_string_equal(cause, "");
        assert_int_equal(wf_dict_stats(dict).shape.sharded, i % 2 || i / 2 == 2);
        check_dict(dict);
    }
    wf_queue *queue = NULL;
    (void)wf_queue_open(&queue, copy_of("queue-1.wf"), NULL, NULL, &cause);
    assert_int_equal(unlink(copy), 0);
    assert_string_equal(cause, "");
    check_queue(queue);
    wf_jobs *jobs = NULL;
    (void)wf_jobs_open(&jobs, copy_of("jobs-1.wf"), NULL, NULL, &cause);
    assert_int_equal(unlink(copy), 0);
    assert_string_equal(cause, "");
    check_jobs(jobs);
}

/* That release knows the first schema and three functions. */
static void only_a_touch_locks_release_0_3_out_of_its_file(void **unused)
{
    (void)unused;
    wf_dict *dict = NULL;
    wf_shared_info info;
    assert_int_equal(wf_dict_open(&dict, copy_of("dict-1.wf"),
                                  &(wf_dict_shape){20000, 6000, true, false}, NULL, NULL),
                     WF_OK);
    set_time(5000);
    assert_int_equal(wf_dict_add(dict, wf_text("new"), pattern(0, 5000), 1, NULL), WF_OK);
    assert_int_equal(wf_dict_clear(dict, wf_text("b"), NULL), WF_OK);
    for (size_t functions = 3; functions != 5; functions++) {
        assert_int_equal(wf_shared_inspect(copy, &info, NULL), WF_OK);
        assert_true(info.schema == WFI_DICT_FIRST_SCHEMA && info.function_count == functions);
        assert_int_equal(wf_dict_touch(dict, wf_text("new"), 9, NULL), WF_OK);
    }
    assert_string_equal(dict_fault(dict), "");
    wf_dict_destroy(dict);
    assert_int_equal(unlink(copy), 0);
}

#endif

int write_kept(const char *folder)
{
    (void)reset_rig(NULL);
    make_states(folder);
#ifdef __linux__
    (void)reset_rig(NULL);
    make_files(folder);
#endif
    return 0;
}

int test_stored(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_same_calls_make_the_kept_bytes),
        TEST(the_kept_states_work),
        TEST(damaged_states_are_refused_or_fit_for_use),
#ifdef __linux__
        TEST(the_kept_files_open),
        TEST(only_a_touch_locks_release_0_3_out_of_its_file),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
