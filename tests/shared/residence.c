/* With `resident_copies`, copies and seats take space only when they are needed. */
#include "refusal.h"

#include <sys/time.h>

enum { STATE_BYTES = 1 << 18, MIB = 1 << 20 };

/* A tally with room after it, all of which a whole copy writes. */
static wf_type large_type(size_t state_bytes)
{
    wf_type type = tally_type;
    type.state_size = state_bytes;
    return type;
}

static wf_object *open_large(size_t state_bytes, const wf_shared_options *options)
{
    const wf_type type = large_type(state_bytes);
    void *const initial = zeroed(state_bytes, 1);
    wf_object *const object = must_open(path, &type, initial, options);
    free(initial);
    return object;
}

static const wf_shared_options two_resident = {.resident_copies = 1};

static uint64_t backed_bytes(void)
{
    struct stat status;
    require(stat(path, &status) == 0, "the file exists");
    return (uint64_t)status.st_blocks * 512;
}

/* 1 on a tmpfs. On a disk, each part of a file is rounded out to it. */
static size_t backing_unit(void)
{
    const int file = open(folder, O_RDONLY | O_CLOEXEC);
    const uint64_t unit = wfi_file_backing_unit(file);
    require(close(file) == 0, "the folder is there");
    return (size_t)unit;
}

/* All else in a file with such a state comes to less than one. */
static size_t counted_state_bytes(void)
{
    return STATE_BYTES + 16 * (backing_unit() - 1);
}

static uint64_t states_backed(void)
{
    return backed_bytes() / counted_state_bytes();
}

static void files_are_as_small_as_the_manual_says(void **unused)
{
    (void)unused;
    const size_t state_bytes = by_depth_and_build(4, 65) * MIB;
    wf_object_destroy(open_large(state_bytes, &two_resident));
    assert_in_range(backed_bytes(), 2 * state_bytes, state_bytes * 22 / 10);
    assert_int_equal(unlink(path), 0);

    wf_type type = tally_type;
    type.request_limit = 1 << 16;
    wf_object_destroy(must_open(path, &type, &no_tally,
                                &(wf_shared_options){.callers = 64, .resident_copies = 2}));
    assert_true(backed_bytes() < 2 * MIB + 2 * (backing_unit() - 1));
}

static void standbys_are_resident_too(void **unused)
{
    (void)unused;
    const wf_shared_options options = {
        .standby_copies = 2, .journal_bytes = 1024, .resident_copies = 1};
    wf_object *const object = open_large(counted_state_bytes(), &options);
    wf_object_trim(object);
    assert_int_equal(states_backed(), 4);
    assert_int_equal(wf_object_stats(object).copies, 4);
    wf_object_destroy(object);
}

static void copies_come_for_views_and_go_with_a_trim(void **unused)
{
    (void)unused;
    wf_object *const object = open_large(counted_state_bytes(), &two_resident);
    for (int64_t total = 0; total != 6;) {
        wf_view views[3];
        for (size_t i = 0; i != LENGTH(views); i++) {
            views[i] = wf_view_open(object);
            assert_int_equal(add(object, 1), total++);
        }
        wf_object_trim(object);
        assert_int_equal(states_backed(), 4);
        for (size_t i = 0; i != LENGTH(views); i++) {
            assert_int_equal(((const tally *)views[i].state)->total, total - 3 + (int64_t)i);
            wf_view_close(&views[i]);
        }
        wf_object_trim(object);
        assert_int_equal(states_backed(), 2);
        assert_int_equal(wf_object_stats(object).copies, 2);
    }
    wf_object_destroy(object);
    assert_string_equal(info_of(path).refusal, "");
    assert_int_equal(states_backed(), 2);
}

static void without_the_option_a_trim_gives_nothing_back(void **unused)
{
    (void)unused;
    wf_object *const object = open_large(STATE_BYTES, &(wf_shared_options){.callers = 2});
    wf_object_trim(object);
    assert_true(backed_bytes() >= file_size(path));
    wf_object_destroy(object);
}

static bool fill_up(void)
{
    const int64_t one = 1;
    wf_object *const object = open_large(STATE_BYTES, &two_resident);
    use_up_space();
    wf_view view = wf_view_open(object);
    require(add(object, 1) == 0, "the spare needs no room");
    errno = EDOM;
    require(wf_apply_now(object, &one, NULL) == WF_BUSY && errno == EDOM, "there is no third copy");
    require(wf_try_apply(object, &one, NULL) == WF_BUSY, "nor for a try");
    const pid_t patient = start_child();
    if (patient == 0)
        _exit(add(open_large(STATE_BYTES, NULL), 1) != 1);
    while (wfi_count_waiting(object) == 0)
        pause_briefly();
    require(info_of(path).refusal[0] == '\0' && total_of(object) == 1, "the patient caller waits");
    require(unlink(other_path) == 0 && exited_well(patient), "and goes on when there is room");
    wf_view_close(&view);
    use_up_space();
    wf_object_destroy(object);
    return total_of(open_large(STATE_BYTES, NULL)) == 2;
}

static void on_a_full_tmpfs_calls_behave_as_at_the_cap(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=2m", fill_up);
}

static bool need_seats(void)
{
    wf_type type = tally_type;
    type.request_limit = 64;
    const wf_shared_options options = {.callers = 16, .resident_copies = 2};
    wf_object *const object = must_open(path, &type, &no_tally, &options);
    const uint64_t before = backed_bytes();
    wfi_seat *seat = NULL;
    use_up_space();
    for (uint32_t i = 0; i != header_of(path).resident_seats; i++)
        require(wfi_seat_lease(object, 4, true, &seat) == WFI_DONE, "a resident seat");
    require(wfi_seat_lease(object, 4, true, &seat) == WFI_NO_ROOM, "no room for another");
    wf_object_refresh(object);
    require(unlink(other_path) == 0 && wfi_seat_lease(object, 4, true, &seat) == WFI_DONE, "room");
    use_up_space();
    memset(wfi_seat_words(seat), 1, header_of(path).seat_words * WFI_WORD);
    return backed_bytes() > before;
}

static void a_seat_has_its_blocks_before_it_is_used(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=2m", need_seats);
}

/* Goes through more copies than are resident, whether or not there is room, and gives them back. */
static void grow_and_shrink(void)
{
    wf_object *const object = open_large(STATE_BYTES, NULL);
    wf_view views[3];
    for (size_t i = 0; i != LENGTH(views); i++) {
        views[i] = wf_view_open(object);
        (void)wf_apply_now(object, &(int64_t){1}, NULL);
    }
    for (size_t i = 0; i != LENGTH(views); i++)
        wf_view_close(&views[i]);
    wf_object_trim(object);
    wf_object_destroy(object);
}

static bool die_at_each_system_call(void)
{
    wf_object *const object = open_large(STATE_BYTES, &two_resident);
    for (size_t call = 0; dies_at_system_call(call, grow_and_shrink);
         call += by_depth_and_build(3, 1)) {
        wf_object_refresh(object);
        (void)add(object, 1);
        wf_object_trim(object);
        require(things_held(object) == 0 && wf_object_stats(object).copies == 2 &&
                    states_backed() == 2,
                "all that the dead had comes back");
    }
    return total_of(object) != 0;
}

/* There is room for three copies, and not for four. */
static void a_death_in_backing_or_giving_back_leaks_no_space(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=1m", die_at_each_system_call);
}

static void ignore(int signal)
{
    (void)signal;
}

static void *update_while_cancelled(void *object)
{
    require(pthread_cancel(pthread_self()) == 0, "a cancellation is pending");
    wf_view view = wf_view_open(object);
    for (int i = 0; i != 2; i++)
        require(wf_apply_now(object, &(int64_t){1}, NULL) == WF_OK, "an update");
    wf_view_close(&view);
    wf_object_trim(object);
    (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    return object;
}

static void neither_signals_nor_a_cancellation_disturb_backing(void **unused)
{
    (void)unused;
    const pid_t child = start_child();
    if (child != 0) {
        assert_true(exited_well(child));
        return;
    }
    const struct itimerval often = {{0, 2000}, {0, 2000}};
    pthread_t thread;
    void *returned = NULL;
    require(sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL) == 0 &&
                setitimer(ITIMER_REAL, &often, NULL) == 0,
            "a timer");
    wf_object *const object = open_large(by_depth_and_build(2, 32) * MIB, &two_resident);
    require(pthread_create(&thread, NULL, update_while_cancelled, object) == 0, "a thread");
    _exit(pthread_join(thread, &returned) != 0 || returned != object);
}

static long page_faults(void)
{
    struct rusage usage;
    require(getrusage(RUSAGE_SELF, &usage) == 0, "the process's figures");
    return usage.ru_minflt + usage.ru_majflt;
}

static void joining_others_does_not_touch_the_state(void **unused)
{
    (void)unused;
    if (SANITIZED)
        skip(); /* its own memory has faults too */
    const wf_type type = large_type(16 * MIB);
    wf_object *const first =
        open_large(type.state_size, &(wf_shared_options){.callers = 2, .standby_copies = 2});
    const long before = page_faults();
    wf_object *const second = must_open(path, &type, NULL, NULL);
    assert_in_range(page_faults() - before, 0, 64);
    wf_object_destroy(second);
    wf_object_destroy(first);
}

int test_residence(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(files_are_as_small_as_the_manual_says),
        IN_SCRATCH(standbys_are_resident_too),
        IN_SCRATCH(copies_come_for_views_and_go_with_a_trim),
        IN_SCRATCH(without_the_option_a_trim_gives_nothing_back),
        IN_SCRATCH(on_a_full_tmpfs_calls_behave_as_at_the_cap),
        IN_SCRATCH(a_seat_has_its_blocks_before_it_is_used),
        IN_SCRATCH(a_death_in_backing_or_giving_back_leaks_no_space),
        IN_SCRATCH(neither_signals_nor_a_cancellation_disturb_backing),
        IN_SCRATCH(joining_others_does_not_touch_the_state),
    };
    return cmocka_run_group_tests_name("residence", tests, NULL, NULL);
}
