/* The stored formats. The folder `kept` has a dictionary and a queue, each as a file and as the
 * bare bytes of its state. Every build must read them, and must make the same bytes from the same
 * calls, since processes of different builds replay each other's calls.
 *
 * `containers --write-kept FOLDER` wrote them. Write them again only for a new version. */
#include "rig.h"

#include <stdio.h>

static const wfi_shape dict_shape = {20000, 6000, true, .objects = 1};
static const wfi_shape queue_shape = {1000, 300, .objects = 1};

/* Enough to wrap the hand, and to use every function. */
static void fill_dict(wf_dict *dict)
{
    uint64_t seed = 22;
    for (uint32_t step = 0; step != 600; step++) {
        const uint32_t key = (uint32_t)draw(&seed, 150);
        const wf_bytes value = pattern(key, step % 97 == 0 ? 5000 : draw(&seed, 300));
        const wf_dict_step steps[] = {
            {WF_DICT_PUT, BYTES_OF(key), value, 0},
            {WF_DICT_PUT, BYTES_OF(step), pattern(step, 9), 40},
            {WF_DICT_REMOVE, BYTES_OF((uint32_t){key + 1}), {NULL, 0}, 0}};
        set_time(test_time() + 1);
        assert_int_equal(wf_dict_transact(dict, steps, 1 + step % 3, WF_PATIENT, NULL), WF_OK);
        assert_int_equal(wf_dict_increment(dict, wf_text("count"), -3, 0, NULL), WF_OK);
        (void)wf_dict_get(dict, BYTES_OF((uint32_t){step % 20}), NULL, 0, NULL);
    }
    assert_int_equal(wf_dict_put(dict, wf_text("greeting"), wf_text("hello"), 0), WF_OK);
    assert_int_equal(wf_dict_put(dict, wf_text("brief"), wf_text(""), 500), WF_OK);
    assert_true(dict_header(dict).evictions > 100);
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
    wf_dict *dict = NULL;
    wf_queue *queue = NULL;
    assert_int_equal(wf_dict_create(&dict, &(wf_dict_shape){20000, 6000, true}, &options), WF_OK);
    assert_int_equal(wf_queue_create(&queue, &(wf_queue_shape){1000, 300}, &options), WF_OK);
    fill_dict(dict);
    fill_queue(queue);
    keep_or_compare(wf_dict_object(dict), wfi_dict_extent, "dict-1.state", folder);
    keep_or_compare(wf_queue_object(queue), wfi_queue_extent, "queue-1.state", folder);
    check_dict(dict);
    check_queue(queue);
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
}

#ifdef __linux__

static void make_files(const char *folder)
{
    const wf_shared_options options = {.callers = 1};
    wf_dict *dict = NULL;
    wf_queue *queue = NULL;
    (void)unlink(joined(folder, "dict-1.wf"));
    (void)unlink(joined(folder, "queue-1.wf"));
    assert_int_equal(wf_dict_open(&dict, joined(folder, "dict-1.wf"),
                                  &(wf_dict_shape){20000, 6000, true}, &options, NULL),
                     WF_OK);
    assert_int_equal(wf_queue_open(&queue, joined(folder, "queue-1.wf"),
                                   &(wf_queue_shape){1000, 300}, &options, NULL),
                     WF_OK);
    fill_dict(dict);
    fill_queue(queue);
    wf_dict_destroy(dict);
    wf_queue_destroy(queue);
}

static void the_kept_files_open(void **unused)
{
    (void)unused;
    char path[] = "/tmp/waitfree-test-XXXXXX";
    const char *cause = NULL;
    wf_dict *dict = NULL;
    wf_queue *queue = NULL;
    assert_int_equal(close(mkstemp(path)), 0);
    write_bytes(path, read_kept("dict-1.wf"));
    (void)wf_dict_open(&dict, path, NULL, NULL, &cause);
    assert_int_equal(unlink(path), 0);
    assert_string_equal(cause, "");
    check_dict(dict);

    write_bytes(path, read_kept("queue-1.wf"));
    (void)wf_queue_open(&queue, path, NULL, NULL, &cause);
    assert_int_equal(unlink(path), 0);
    assert_string_equal(cause, "");
    check_queue(queue);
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
#ifdef __linux__
        TEST(the_kept_files_open),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
