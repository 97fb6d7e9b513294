/* A forked child that uses the handle it inherits becomes an owner of its own. */
#include "refusal.h"

#include <sys/prctl.h>

static wf_object *inherited;

static void kill_and_reap(pid_t child)
{
    require(kill(child, SIGKILL) == 0 && was_killed(child), "it is killed");
}

static size_t held_after_recovery(wf_object *object)
{
    wf_object_refresh(object);
    return things_held(object);
}

/* Leaves a view and half an update. */
static void stop_half_way(void)
{
    (void)wf_view_open(inherited);
    signal_half_way = SIGSTOP;
    (void)add(inherited, FATEFUL_AMOUNT);
}

static void what_killed_children_held_is_taken_back(void **unused)
{
    (void)unused;
    inherited = open_tally(&(wf_shared_options){.callers = 2});
    const size_t descriptors = open_descriptors();
    for (int64_t round = 0; round != 12; round++) {
        /* It needs no path. */
        if (round == 6)
            assert_int_equal(unlink(path), 0);
        const pid_t child = start_child();
        if (child == 0) {
            errno = EDOM;
            (void)(round % 2 ? total_of(inherited) : add(inherited, 0));
            require(errno == EDOM && open_descriptors() == descriptors, "nothing else changes");
            stop_half_way();
            _exit(1);
        }
        assert_true(has_stopped(child));
        assert_int_equal(held_after_recovery(inherited), 2);
        kill_and_reap(child);
        assert_int_equal(add(inherited, 1), round);
        assert_int_equal(held_after_recovery(inherited), 0);
    }
    wf_object_destroy(inherited);
}

typedef struct family {
    pid_t child;
    uint32_t parents_number;
} family;

static pid_t last_orphan;

/* After a failure it may still be stopped, and would keep our output open for good. */
static void end_last_orphan(void)
{
    if (last_orphan != 0 && waitpid(last_orphan, NULL, WNOHANG) == 0)
        kill_and_reap(last_orphan);
    last_orphan = 0;
}

/* A parent opens the file, runs `before`, and forks a child who runs `task` until that stops it.
 * The parent is then killed, and the child becomes ours. */
static family orphan(void (*before)(void), void (*task)(void))
{
    family *const found = common_memory(sizeof *found);
    require(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0, "we inherit orphans");
    const pid_t parent = start_child();
    if (parent == 0) {
        inherited = open_tally(NULL);
        found->parents_number = wfi_owner(inherited);
        if (before)
            before();
        const pid_t child = fork();
        if (child == 0) {
            task();
            _exit(0);
        }
        found->child = child;
        require(has_stopped(child), "the child stops");
        (void)raise(SIGKILL);
    }
    require(was_killed(parent), "the parent is killed");
    end_last_orphan();
    last_orphan = found->child;
    return *found;
}

static void go_on_until_it_stops(pid_t child)
{
    require(kill(child, SIGCONT) == 0 && has_stopped(child), "it stops again");
}

static void a_child_outlives_its_parent(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    const family of = orphan(NULL, stop_half_way);
    assert_true(wfi_owner_is_dead(object, of.parents_number));
    assert_int_equal(held_after_recovery(object), 2);
    kill_and_reap(of.child);
    assert_int_equal(held_after_recovery(object), 0);
    wf_object_destroy(object);
}

static wf_view across;
static bool is_in_a_seat;

static void open_a_view_to_keep(void)
{
    /* The first slot that a view tries lies apart from the rest if the stack crosses a page. */
    wf_view others[WFI_SLOT_PROBES + 1];
    size_t count = 0;
    across = wf_view_open(inherited);
    while (is_in_a_seat && !across.wfi_private.seat && count != LENGTH(others)) {
        others[count++] = across;
        across = wf_view_open(inherited);
    }
    require((across.wfi_private.seat != NULL) == is_in_a_seat, "the view is where it should be");
    while (count != 0)
        wf_view_close(&others[--count]);
}

static void use_that_view(void)
{
    const int64_t seen = ((const tally *)across.state)->total;
    (void)add(inherited, 1);
    (void)raise(SIGSTOP);
    require(((const tally *)across.state)->total == seen, "the view has kept its state");
    wf_view_close(&across);
    (void)add(inherited, 1);
    (void)raise(SIGSTOP);
}

static void a_view_that_is_open_across_the_fork_outlives_the_parent(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    for (int way = 0; way != 2; way++) {
        is_in_a_seat = way;
        const family of = orphan(open_a_view_to_keep, use_that_view);
        assert_int_equal(held_after_recovery(object), 1);
        for (int i = 0; i != 4; i++)
            (void)add(object, 1);
        go_on_until_it_stops(of.child);
        assert_true(wfi_owner_is_dead(object, of.parents_number));
        kill_and_reap(of.child);
    }
    wf_object_destroy(object);
}

static void view_and_stop(int signal)
{
    (void)signal;
    (void)total_of(inherited); /* NOLINT(bugprone-signal-handler,cert-sig30-c) */
    (void)raise(SIGSTOP);
}

static void become_an_owner_within_a_real_time_call(void)
{
    (void)signal(SIGUSR1, view_and_stop);
    signal_half_way = SIGUSR1;
    require(wf_apply_now(inherited, &(int64_t){FATEFUL_AMOUNT}, NULL) == WF_OK, "it is applied");
    (void)total_of(inherited);
    (void)raise(SIGSTOP);
}

static void a_call_under_the_parents_number_keeps_that_alive(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    const family of = orphan(NULL, become_an_owner_within_a_real_time_call);
    assert_int_equal(held_after_recovery(object), 1);
    go_on_until_it_stops(of.child);
    assert_true(wfi_owner_is_dead(object, of.parents_number));
    assert_int_equal(total_of(object), FATEFUL_AMOUNT);
    kill_and_reap(of.child);
    wf_object_destroy(object);
}

static bool is_ready(const void *state, void *context)
{
    (void)state, (void)context;
    return true;
}

static void real_time_calls_make_no_owner(void **unused)
{
    (void)unused;
    inherited = open_tally(NULL);
    const uint32_t number = wfi_owner(inherited);
    const pid_t child = start_child();
    if (child == 0) {
        for (int i = 0; i != 40; i++)
            require(wf_apply_now(inherited, &(int64_t){1}, NULL) == WF_OK &&
                        wf_try_apply(inherited, &(int64_t){1}, NULL) == WF_OK &&
                        wfi_look(inherited, is_ready, NULL),
                    "they work");
        require(wfi_owner(inherited) == number && wfi_owner_is_inherited(inherited), "no owner");
        require(wf_wait_until(inherited, is_ready, NULL, 0) == WF_OK, "it looks");
        _exit(wfi_owner(inherited) == number || wfi_owner_is_inherited(inherited));
    }
    assert_true(exited_well(child));
    assert_int_equal(total_of(inherited), 80);
    wf_object_destroy(inherited);
}

static void lose_the_right_to_open(void)
{
    require(chmod(path, 0400) == 0 && (geteuid() != 0 || setuid(65534) == 0), "no right");
    stop_half_way();
}

static void a_child_that_may_not_open_the_file_goes_on_as_its_parent(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    const family of = orphan(NULL, lose_the_right_to_open);
    assert_false(wfi_owner_is_dead(object, of.parents_number));
    assert_int_equal(held_after_recovery(object), 2);
    assert_int_equal(kill(of.child, SIGCONT), 0);
    assert_true(exited_well(of.child));
    assert_int_equal(held_after_recovery(object), 0);
    assert_int_equal(total_of(object), FATEFUL_AMOUNT);
    wf_object_destroy(object);
}

/* With a view kept open in each, the later ones have no room for a badge of their own. */
static void every_generation_works(void **unused)
{
    (void)unused;
    enum { GENERATIONS = 2 * WFI_MOST_BADGES };
    inherited = open_tally(&(wf_shared_options){.callers = 2 * GENERATIONS});
    for (int keeps_views = 0; keeps_views != 2; keeps_views++) {
        pid_t child = start_child();
        for (int generation = 0; child == 0; generation++) {
            const uint32_t before = wfi_owner(inherited);
            (void)add(inherited, 1);
            require((wfi_owner(inherited) != before) ==
                        (!keeps_views || generation < (int)WFI_MOST_BADGES),
                    "it has its own number if there is room");
            if (keeps_views)
                (void)wf_view_open(inherited);
            if (generation + 1 == GENERATIONS)
                _exit(0);
            child = start_child();
            if (child != 0)
                _exit(!exited_well(child));
        }
        assert_true(exited_well(child));
        assert_int_equal(held_after_recovery(inherited), 0);
    }
    assert_int_equal(total_of(inherited), 2 * GENERATIONS);
    wf_object_destroy(inherited);
}

static void add_one(void)
{
    (void)add(inherited, 1);
}

static void a_child_may_die_at_each_system_call_of_becoming_an_owner(void **unused)
{
    (void)unused;
    inherited = open_tally(NULL);
    size_t deaths = 0;
    while (dies_at_system_call(deaths, add_one)) {
        deaths++;
        assert_int_equal(held_after_recovery(inherited), 0);
    }
    assert_true(deaths >= 5);
    wf_object_destroy(inherited);
    copy_file(other_path, path);
    assert_string_equal(info_of(other_path).refusal, "");
}

static pthread_barrier_t together;

static void *add_together(void *unused)
{
    (void)pthread_barrier_wait(&together);
    for (int i = 0; i != 20; i++)
        require(add(inherited, 1) < total_of(inherited), "a view shows our addition");
    return unused;
}

static void add_from_two_threads(void)
{
    pthread_t other;
    require(pthread_barrier_init(&together, NULL, 2) == 0, "a barrier");
    require(pthread_create(&other, NULL, add_together, NULL) == 0, "a thread");
    (void)add_together(NULL);
    require(pthread_join(other, NULL) == 0, "it ends");
    (void)total_of(inherited);
    (void)raise(SIGSTOP);
}

static void two_threads_make_their_first_calls_at_once(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    for (size_t round = 1; round <= repetitions(10); round++) {
        const family of = orphan(NULL, add_from_two_threads);
        assert_true(wfi_owner_is_dead(object, of.parents_number));
        assert_int_equal(wfi_load(&wfi_presence_of(wfi_shared_of(object))->arrivals, WFI_SEQ_CST),
                         1 + 2 * round);
        assert_int_equal(total_of(object), 40 * round);
        kill_and_reap(of.child);
    }
    wf_object_destroy(object);
}

int test_inheriting(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(what_killed_children_held_is_taken_back),
        IN_SCRATCH(a_child_outlives_its_parent),
        IN_SCRATCH(a_view_that_is_open_across_the_fork_outlives_the_parent),
        IN_SCRATCH(a_call_under_the_parents_number_keeps_that_alive),
        IN_SCRATCH(real_time_calls_make_no_owner),
        IN_SCRATCH(a_child_that_may_not_open_the_file_goes_on_as_its_parent),
        IN_SCRATCH(every_generation_works),
        IN_SCRATCH(a_child_may_die_at_each_system_call_of_becoming_an_owner),
        IN_SCRATCH(two_threads_make_their_first_calls_at_once),
    };
    const int failures = cmocka_run_group_tests_name("inheriting", tests, NULL, NULL);
    end_last_orphan();
    return failures;
}
