/* A file system that is full, and the copies that the dead keep. */
#include "refusal.h"

#include <sys/mount.h>

enum { STATE_BYTES = 1 << 18, MIB = 1 << 20 };

static bool fill_state(void *state, wf_request *request)
{
    memset((tally *)state + 1, 1, *(const size_t *)request->op - sizeof(tally));
    return true;
}

/* Each seat has pages of its own. */
static wf_object *open_sparse(size_t state_bytes)
{
    static wf_function *const functions[] = {fill_state};
    const wf_shared_options options = {
        .callers = 64, .functions = functions, .function_count = 1, .resident_copies = 2};
    wf_type type = tally_type;
    type.state_size = state_bytes;
    type.request_limit = 8192;
    void *const initial = zeroed(state_bytes, 1);
    wf_object *const object = must_open(path, &type, initial, &options);
    free(initial);
    return object;
}

static void on_a_small_tmpfs(bool (*task)(void))
{
    with_own_mount(folder, "tmpfs", "size=2m", task);
}

static bool open_views_in_every_slot(void)
{
    wf_object *const object = open_sparse(STATE_BYTES);
    use_up_space();
    (void)alarm(60);
    for (size_t i = 0; i != WFI_SLOTS; i++)
        (void)wf_view_open(object);
    const int64_t one = 1;
    const wf_status on_the_spare = wf_apply_now(object, &one, NULL);
    return on_the_spare == WF_OK && wf_apply_now(object, &one, NULL) == WF_BUSY &&
           wf_try_apply(object, &one, NULL) == WF_BUSY && total_of(object) == 1;
}

static void views_open_while_any_slot_is_free_and_real_time_calls_are_busy(void **unused)
{
    (void)unused;
    on_a_small_tmpfs(open_views_in_every_slot);
}

static pid_t start_stopped_writer(wf_object *object)
{
    const pid_t child = start_child();
    if (child == 0) {
        signal_half_way = SIGSTOP;
        (void)add(object, FATEFUL_AMOUNT);
        _exit(0);
    }
    require(has_stopped(child), "the writer stops");
    return child;
}

static bool refuse_beside_a_writer(void)
{
    wf_object *const object = open_sparse(STATE_BYTES);
    use_up_space();
    for (int round = 0; round != 3; round++) {
        const pid_t writer = start_stopped_writer(object);
        require(wf_apply_now(object, &(int64_t){1}, NULL) == WF_BUSY, "it is refused");
        require(kill(writer, SIGCONT) == 0 && exited_well(writer), "the writer goes on");
    }
    return wf_object_stats(object).takeovers == 0 && total_of(object) == 3 * FATEFUL_AMOUNT;
}

static void a_refusal_costs_the_other_writer_nothing(void **unused)
{
    (void)unused;
    on_a_small_tmpfs(refuse_beside_a_writer);
}

static bool time_out_beside_a_writer(void)
{
    wf_object *const object = open_sparse(STATE_BYTES);
    use_up_space();
    (void)alarm(60);
    const pid_t writer = start_stopped_writer(object);
    for (uint64_t timeout_ns = 0; timeout_ns <= 20000000; timeout_ns += 20000000) {
        const uint64_t began_ns = wfi_clock_ns();
        require(wfi_submit_within(object, &(wf_request){.op = &(int64_t){1}}, 1, WF_PATIENT,
                                  timeout_ns) == WF_BUSY &&
                    wfi_clock_ns() - began_ns >= timeout_ns,
                "it is busy, and not early");
    }
    /* With room, no timeout is too short. */
    require(unlink(other_path) == 0 && wfi_submit_within(object, &(wf_request){.op = &(int64_t){1}},
                                                         1, WF_PATIENT, 0) == WF_OK,
            "it goes round the writer");
    return kill(writer, SIGCONT) == 0 && exited_well(writer) &&
           total_of(object) == FATEFUL_AMOUNT + 1;
}

static void a_call_with_a_timeout_stops_waiting_for_room(void **unused)
{
    (void)unused;
    on_a_small_tmpfs(time_out_beside_a_writer);
}

static void copies_that_dead_readers_held_are_given_back(void **unused)
{
    (void)unused;
    wf_object *const object = open_sparse(STATE_BYTES);
    for (int trims = 0; trims != 2; trims++) {
        pid_t readers[3];
        for (size_t i = 0; i != LENGTH(readers); i++) {
            readers[i] = start_child();
            if (readers[i] == 0) {
                (void)wf_view_open(object);
                _exit(raise(SIGSTOP));
            }
            assert_true(has_stopped(readers[i]));
            for (int updates = 0; updates != 4; updates++)
                (void)add(object, 1);
        }
        assert_int_equal(wf_object_stats(object).copies, 5);
        for (size_t i = 0; i != LENGTH(readers); i++)
            assert_true(kill(readers[i], SIGKILL) == 0 && was_killed(readers[i]));
        if (trims)
            wf_object_trim(object);
        /* Each round is as if a second had passed. */
        for (int round = 0; !trims && round != 4; round++) {
            wfi_set_hint(&object->core->hints.period_began_ns, wfi_clock_ns() - 2 * WFI_UNUSED_NS);
            for (size_t i = 0; i != WFI_UPKEEP_PERIOD * WFI_CLOCK_PERIOD; i++)
                (void)add(object, 1);
        }
        assert_int_equal(wf_object_stats(object).copies, 2);
    }
    wf_object_destroy(object);
}

static bool run(const char *format, const char *first, const char *second)
{
    char command[512];
    (void)snprintf(command, sizeof command, format, first, second);
    return system(command) == 0; /* NOLINT(cert-env33-c) */
}

/* A file that is mounted anew and read in order is cached in large folios, which reach into its
 * holes. */
static void write_to_a_full_disk(const char *make)
{
    const size_t state_bytes = 3 * MIB / 2;
    const char *const mount_it = "mount -o loop %s.disk %s 2>/dev/null";
    const pid_t child = start_child();
    if (child == 0) {
        if (!make_mounts_private() || !run(make, folder, folder) || !run(mount_it, folder, folder))
            _exit(SKIPPED);
        wf_object_destroy(open_sparse(state_bytes));
        require(umount(folder) == 0 && run(mount_it, folder, folder), "it is mounted anew");
        require(run("head -c 32M %s >/dev/null%s", path, ""), "it is read ahead");
        wf_object *const object = open_sparse(state_bytes);
        /* A file system keeps some room back until what it has promised is written. */
        for (int round = 0; round != 4; round++) {
            use_up_space();
            sync();
        }
        wf_request request = {
            .function = fill_state, .op = &state_bytes, .op_size = sizeof state_bytes};
        for (int i = 0; i != 3; i++)
            require(wf_submit(object, &request, 1, WF_PATIENT) == WF_OK, "the state is written");
        _exit(0);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(run("rm -f %s.disk%s", folder, ""));
    if (WIFEXITED(status) && WEXITSTATUS(status) == SKIPPED)
        skip();
    assert_int_equal(status, 0);
}

static void a_full_ext4_raises_no_signal(void **unused)
{
    (void)unused;
    write_to_a_full_disk("truncate -s 32M %s.disk && mkfs.ext4 -q -b 4096 %s.disk");
}

static void a_full_xfs_raises_no_signal(void **unused)
{
    (void)unused;
    write_to_a_full_disk("truncate -s 300M %s.disk && mkfs.xfs -q %s.disk");
}

int test_no_room(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(views_open_while_any_slot_is_free_and_real_time_calls_are_busy),
        IN_SCRATCH(a_refusal_costs_the_other_writer_nothing),
        IN_SCRATCH(a_call_with_a_timeout_stops_waiting_for_room),
        IN_SCRATCH(copies_that_dead_readers_held_are_given_back),
        IN_SCRATCH(a_full_ext4_raises_no_signal),
        IN_SCRATCH(a_full_xfs_raises_no_signal),
    };
    return cmocka_run_group_tests_name("no_room", tests, NULL, NULL);
}
