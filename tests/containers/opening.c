/* wf_dict_open and wf_queue_open: creating, refusing, growing, and racing. */
#include "files.h"

static wf_dict *open_dict(size_t capacity, size_t request_limit, bool evict)
{
    const wf_dict_shape shape = {capacity, request_limit, evict, false};
    return must_open_dict(capacity ? &shape : NULL, NULL);
}

static wf_queue *open_queue(size_t capacity, size_t request_limit)
{
    const wf_queue_shape shape = {capacity, request_limit};
    wf_queue *queue = NULL;
    const char *cause = NULL;
    const wf_status status = wf_queue_open(&queue, path, capacity ? &shape : NULL, NULL, &cause);
    require(status == WF_OK && !*cause, cause);
    return queue;
}

static void assert_refused(const char *name, const wf_dict_shape *shape, const char *words)
{
    wf_dict *dict = NULL;
    const char *cause = NULL;
    assert_int_equal(wf_dict_open(&dict, name, shape, NULL, &cause), WF_INVALID);
    assert_null(dict);
    if (!strstr(cause, words))
        fail_msg("expected \"%s\", got \"%s\"", words, cause);
}

/* Gives the first key that did not fit. */
static uint64_t fill(wf_dict *dict, uint64_t key)
{
    for (;; key++) {
        const uint64_t value[8] = {key};
        if (wf_dict_put(dict, (wf_bytes){&key, sizeof key}, (wf_bytes){value, 8 + key % 57},
                        key % 2 * UINT64_C(3600000000000)) != WF_OK)
            return key;
    }
}

static void assert_filled(wf_dict *dict, uint64_t count)
{
    for (uint64_t key = 0; key != count; key++) {
        uint64_t value = 0;
        size_t size = 0;
        assert_true(wf_dict_get(dict, (wf_bytes){&key, sizeof key}, &value, sizeof value, &size));
        assert_true(value == key && size == 8 + key % 57);
    }
    assert_string_equal(dict_fault(dict), "");
}

static void refusals_name_their_cause(void **unused)
{
    (void)unused;
    const wf_dict_shape shape = {.capacity = 4 * KIB};
    assert_refused(NULL, &shape, "null pointer");
    assert_refused(path, NULL, "");
    assert_int_equal(errno, ENOENT);
    assert_refused(path, &(wf_dict_shape){0}, "no capacity");
    assert_refused(path, &(wf_dict_shape){KIB, KIB, true, false}, "too small for an item");
    assert_int_equal(wf_dict_open(NULL, path, &shape, NULL, NULL), WF_INVALID);
    assert_int_equal(wf_queue_open(NULL, path, NULL, NULL, NULL), WF_INVALID);
    assert_int_equal(files_in_folder(), 0);

    write_file(other_path, "some text", 9);
    assert_refused(other_path, &shape, "not a waitfree object");
    wf_queue_destroy(open_queue(KIB, 0));
    assert_refused(path, &shape, "does not hold a dictionary");
    wf_queue_destroy(open_queue(0, 0));
}

/* A program of its own could store anything under the same schema. */
static void a_state_that_is_no_dictionary_is_refused(void **unused)
{
    (void)unused;
    static const unsigned char zeros[8 * KIB];
    const wfi_container container = wfi_dict_container();
    const wf_type type = {.state_size = sizeof zeros, .state_align = 64, .request_limit = 5000};
    wf_shared_options options = {.callers = 1,
                                 .schema = WFI_DICT_SCHEMA,
                                 .functions = container.functions,
                                 .function_count = container.function_count};
    wf_object_destroy(must_open(path, &type, zeros, &options));
    assert_refused(path, NULL, "damaged");
    assert_refused(path, &(wf_dict_shape){.capacity = 64 * KIB}, "damaged");
    options.schema++;
    wf_object_destroy(must_open(other_path, &type, zeros, &options));
    assert_refused(other_path, NULL, "later release");
}

static void a_dictionary_grows_only_when_no_one_has_it_open(void **unused)
{
    (void)unused;
    wf_dict *const first = open_dict(16 * KIB, 0, false);
    const uint64_t count = fill(first, 0);
    assert_int_equal(info_of(path).callers, 64);
    wf_dict *dict = open_dict(64 * KIB, 0, true);
    assert_int_equal(fill(dict, count), count);
    wf_dict_destroy(dict);
    wf_dict_destroy(first);

    /* Neither a smaller capacity nor a smaller limit changes the file. */
    const uint64_t state_size = info_of(path).state_size;
    wf_dict_destroy(open_dict(8 * KIB, 0, true));
    wf_dict_destroy(open_dict(16 * KIB, KIB, false));
    assert_int_equal(info_of(path).state_size, state_size);

    /* The least growth, and with a smaller limit. */
    wf_dict_destroy(open_dict(16 * KIB + 17, 16, false));
    assert_true(info_of(path).state_size > state_size);

    dict = open_dict(64 * KIB, 0, false);
    assert_filled(dict, count);
    const uint64_t more = fill(dict, count);
    assert_true(more > 3 * count);
    wf_dict_destroy(dict);
    dict = open_dict(0, 0, false);
    assert_filled(dict, more);
    wf_dict_destroy(dict);
}

static void a_queue_grows_with_its_messages_in_order(void **unused)
{
    (void)unused;
    wf_queue *queue = open_queue(100, 50);
    uint64_t next = 0;
    uint64_t oldest = 0;
    uint64_t popped = 0;
    for (size_t round = 0; round != 2; round++) {
        while (wf_queue_push_now(queue, (wf_bytes){&next, sizeof next}) == WF_OK)
            next++;
        for (size_t i = 0; i != 3; i++, oldest++)
            assert_int_equal(wf_queue_pop_now(queue, &popped, sizeof popped, NULL), WF_OK);
    }
    wf_queue_destroy(queue);
    queue = open_queue(KIB, 8);
    while (wf_queue_push_now(queue, (wf_bytes){&next, sizeof next}) == WF_OK)
        next++;
    assert_int_equal(next - oldest, KIB / 12);
    while (wf_queue_pop_now(queue, &popped, sizeof popped, NULL) == WF_OK)
        assert_int_equal(popped, oldest++);
    assert_int_equal(oldest, next);
    assert_int_equal(wf_queue_push_now(queue, (wf_bytes){path, 50}), WF_OK);
    wf_queue_destroy(queue);
}

static void count_myself(void)
{
    wf_dict *const dict = open_dict((16 + (size_t)getpid() % 64) * KIB, 0, false);
    require(wf_dict_increment(dict, wf_text("openers"), 1, 0, NULL) == WF_OK, "it counts");
    wf_dict_destroy(dict);
}

static void racing_openers_with_different_shapes_share_one_file(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != repetitions(3); round++) {
        int64_t openers = 0;
        assert_true(race(6, count_myself));
        wf_dict *const dict = open_dict(0, 0, false);
        assert_true(wf_dict_get(dict, wf_text("openers"), &openers, sizeof openers, NULL));
        assert_int_equal(openers, 6);
        wf_dict_destroy(dict);
        assert_int_equal(unlink(path), 0);
    }
}

static void time_is_the_wall_clocks(void **unused)
{
    (void)unused;
    const uint64_t before = (uint64_t)time(NULL);
    assert_in_range(wfi_wall_clock_ns() / 1000000000U, before, (uint64_t)time(NULL) + 1);
    wf_dict *const dict = open_dict(4 * KIB, 0, false);
    assert_int_equal(wf_dict_put(dict, wf_text("brief"), wf_text(""), 1000), WF_OK);
    pause_briefly();
    assert_false(wf_dict_get(dict, wf_text("brief"), NULL, 0, NULL));
    wf_dict_destroy(dict);
}

static void growing_keeps_the_larger_limit_and_the_options(void **unused)
{
    (void)unused;
    const wf_shared_options options = {.callers = 5, .standby_copies = 2, .journal_bytes = 4 * KIB};
    wf_dict_destroy(
        must_open_dict(&(wf_dict_shape){.capacity = 64 * KIB, .request_limit = KIB}, &options));
    static const size_t rows[][4] = {/* asked, and then real */
                                     {64, 4, 64, 4},
                                     {96, 2, 96, 4},
                                     {32, 8, 96, 8},
                                     {96, 0, 96, 8}};
    for (size_t i = 0; i != LENGTH(rows); i++) {
        wf_dict *const dict = open_dict(rows[i][0] * KIB, rows[i][1] * KIB, i != 1);
        const wf_dict_shape real = wf_dict_stats(dict).shape;
        assert_true(real.capacity == rows[i][2] * KIB && real.request_limit == rows[i][3] * KIB);
        assert_false(real.evict);
        wf_dict_destroy(dict);
        const wfi_header header = header_of(path);
        assert_true(header.callers == 5 && header.standbys == 2 && header.journal_words == 512);
    }
}

/* Only the header's constants can all be told from sound ones. */
static void a_wrong_bit_in_the_header_is_refused_or_discarded(void **unused)
{
    (void)unused;
    const wf_dict_shape shape = {.capacity = 4 * KIB};
    const pid_t user = start_child();
    if (user == 0) {
        (void)wf_view_open(
            wf_dict_object(must_open_dict(&shape, &(wf_shared_options){.callers = 1})));
        (void)raise(SIGKILL);
    }
    assert_true(was_killed(user));
    const wfi_header header = header_of(path);
    const size_t state = (size_t)wfi_state_offset(&header, 0, wfi_head_make(0, 0, 1, 0));
    const contents sound = read_file(path);
    for (size_t bit = 0; bit < 8 * offsetof(wfi_dict_state, items); bit += by_depth(5, 1)) {
        sound.bytes[state + bit / 8] ^= (unsigned char)(1U << bit % 8);
        patch_file(path, 0, sound.bytes, sound.size);
        assert_refused(path, &shape, "damaged");
        const contents after = read_file(path);
        assert_memory_equal(after.bytes, sound.bytes, sound.size);
        free(after.bytes);
        sound.bytes[state + bit / 8] ^= (unsigned char)(1U << bit % 8);
    }
    /* No other copy can vouch for what updates change. */
    memset(sound.bytes + state + offsetof(wfi_dict_state, hand), 0x7F, sizeof(wf_ref));
    patch_file(path, 0, sound.bytes, sound.size);
    assert_refused(path, &shape, "damaged");
    free(sound.bytes);
    const wf_shared_options discarding = {.discard_damaged = true};
    assert_int_equal(wf_dict_open(&(wf_dict *){NULL}, path, NULL, &discarding, NULL), WF_INVALID);
    assert_int_equal(
        wf_queue_open(&(wf_queue *){NULL}, path, &(wf_queue_shape){KIB, 0}, &discarding, NULL),
        WF_INVALID);
    wf_dict_destroy(must_open_dict(&shape, &discarding));
}

static wf_queue *interrupted;

static void interrupt(int signal)
{
    (void)signal;
    wf_queue_interrupt(interrupted); /* NOLINT(bugprone-signal-handler,cert-sig30-c): it is safe. */
}

static void a_signal_handler_interrupts_one_handle(void **unused)
{
    (void)unused;
    wf_queue *const other = open_queue(KIB, 0);
    interrupted = open_queue(0, 0);
    assert_int_equal(sigaction(SIGUSR1,
                               &(struct sigaction){.sa_handler = interrupt, .sa_flags = SA_RESTART},
                               NULL),
                     0);
    signal_after(SIGUSR1, 5 * MILLISECOND);
    assert_int_equal(wf_queue_pop(interrupted, NULL, 0, NULL, WF_FOREVER), WF_BUSY);
    const uint64_t began = wfi_clock_ns();
    assert_int_equal(wf_queue_pop(other, NULL, 0, NULL, 5 * MILLISECOND), WF_BUSY);
    assert_true(wfi_clock_ns() - began >= 5 * MILLISECOND);
    wf_queue_destroy(interrupted);
    wf_queue_destroy(other);
}

/* A view stands for the stopped worker. */
static bool push_and_pop_without_room(void)
{
    wf_queue *const queue = open_queue(256 * KIB, KIB);
    use_up_space();
    wf_view view = wf_view_open(wf_queue_object(queue));
    bool is_right = wf_queue_push(queue, wf_text("first"), 0) == WF_OK;
    for (uint64_t timeout = 0; timeout <= 5 * MILLISECOND; timeout += 5 * MILLISECOND) {
        const uint64_t began = wfi_clock_ns();
        is_right &= wf_queue_push(queue, wf_text("second"), timeout) == WF_BUSY &&
                    wf_queue_pop(queue, NULL, KIB, NULL, timeout) == WF_BUSY &&
                    wfi_clock_ns() - began >= 2 * timeout;
    }
    is_right &= wf_queue_pop_now(queue, NULL, KIB, NULL) == WF_BUSY;
    wf_view_close(&view);
    return is_right && wf_queue_pop(queue, NULL, KIB, NULL, 0) == WF_OK &&
           wf_queue_length(queue) == 0;
}

static void timeouts_hold_when_there_is_no_room_for_a_copy(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=2m", push_and_pop_without_room);
}

/* With every copy resident, and few of them, locking the whole file takes no more space. */
static bool lock_memory_as_advised(void)
{
    const wf_dict_shape shape = {.capacity = 256 * KIB};
    wf_dict *dict =
        must_open_dict(&shape, &(wf_shared_options){.callers = 2, .resident_copies = SIZE_MAX});
    wfi_shared *shared = wfi_shared_of(wf_dict_object(dict));
    uint64_t backed = info_of(path).backed_bytes;
    bool is_right = syscall(SYS_mlock, shared->base, shared->bytes) == 0 &&
                    info_of(path).backed_bytes == backed;
    wf_dict_destroy(dict);
    require(unlink(path) == 0, "the file is removed");
    dict = must_open_dict(&shape, NULL);
    backed = info_of(path).backed_bytes;
    return is_right && syscall(SYS_mlockall, MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0 &&
           wf_dict_put(dict, wf_text("key"), wf_text("value"), 0) == WF_OK &&
           info_of(path).backed_bytes == backed;
}

static void locking_memory_as_the_manual_advises_fills_no_hole(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=64m", lock_memory_as_advised);
}

int test_opening(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(refusals_name_their_cause),
        IN_SCRATCH(a_state_that_is_no_dictionary_is_refused),
        IN_SCRATCH(a_dictionary_grows_only_when_no_one_has_it_open),
        IN_SCRATCH(a_queue_grows_with_its_messages_in_order),
        IN_SCRATCH(racing_openers_with_different_shapes_share_one_file),
        IN_SCRATCH(growing_keeps_the_larger_limit_and_the_options),
        IN_SCRATCH(a_wrong_bit_in_the_header_is_refused_or_discarded),
        IN_SCRATCH(a_signal_handler_interrupts_one_handle),
        IN_SCRATCH(timeouts_hold_when_there_is_no_room_for_a_copy),
        IN_SCRATCH(locking_memory_as_the_manual_advises_fills_no_hole),
        IN_SCRATCH(time_is_the_wall_clocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
