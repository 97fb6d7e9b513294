/* A build with a higher schema and a larger state converts the file of an older one. */
#include "refusal.h"

enum { OLD_TOTAL = 5, MARK = 77 };

typedef struct wider {
    tally sums;
    int64_t mark; /* from `initial` */
    uint64_t old_schema;
    unsigned char more[5000];
} wider;

static const wider initial = {.mark = MARK};
static int signal_in_upgrade;

static bool widen(void *state, const void *old_state, size_t old_size, uint64_t old_schema)
{
    wider *const to = state;
    require(old_size == sizeof(tally) && to->mark == MARK, "the old size and the initial state");
    if (signal_in_upgrade != 0)
        (void)raise(signal_in_upgrade);
    to->sums = *(const tally *)old_state;
    to->old_schema = old_schema;
    return to->sums.total >= 0;
}

static const wf_shared_options old_options = {.callers = 4, .schema = 1};
static const wf_shared_options new_options = {.schema = 3, .upgrade = widen};

static wf_type wider_type(void)
{
    wf_type type = tally_type;
    type.state_size = sizeof(wider);
    type.state_align = 64;
    return type;
}

static void make_old_file(int64_t total)
{
    (void)unlink(path);
    wf_object *const object = open_tally(&old_options);
    (void)add(object, total);
    wf_object_destroy(object);
}

static int64_t upgrade_and_add(const char *name)
{
    const wf_type type = wider_type();
    wf_object *const object = must_open(name, &type, &initial, &new_options);
    const int64_t before = add(object, 1);
    wf_view view = wf_view_open(object);
    const wider *const state = view.state;
    require(state->mark == MARK && state->old_schema == 1, "the state was converted");
    wf_view_close(&view);
    wf_object_destroy(object);
    return before;
}

static void upgrade(void)
{
    (void)upgrade_and_add(path);
}

static bool refuses_upgrade(wf_status status, const char *words)
{
    const wf_type type = wider_type();
    return refuses(path, &type, &initial, &new_options, status, words);
}

static void the_file_keeps_its_state_callers_owner_and_links(void **unused)
{
    (void)unused;
    struct stat status;
    const uid_t user = geteuid() == 0 ? 65534 : geteuid();
    make_old_file(OLD_TOTAL);
    assert_int_equal(chmod(path, 0660) | chown(path, user, (gid_t)-1), 0);
    assert_int_equal(symlink(path, other_path), 0);
    assert_int_equal(upgrade_and_add(other_path), OLD_TOTAL);
    assert_int_equal(upgrade_and_add(path), OLD_TOTAL + 1);
    assert_int_equal(stat(path, &status), 0);
    assert_true((status.st_mode & 07777) == 0660 && status.st_uid == user);
    assert_int_equal(info_of(path).callers, old_options.callers);
    assert_int_equal(files_in_folder(), 2);
    assert_true(refuses(path, &tally_type, &no_tally, &old_options, WF_INVALID, "another"));
}

static void what_cannot_be_upgraded_stays_as_it_was(void **unused)
{
    (void)unused;
    const wf_type type = wider_type();
    make_old_file(-1);
    assert_true(refuses_upgrade(WF_INVALID, "upgrade function"));
    make_old_file(OLD_TOTAL);
    assert_true(refuses(path, &type, NULL, &new_options, WF_INVALID, "another"));
    for (uint64_t schema = 0; schema != 2; schema++) {
        const wf_shared_options not_higher = {.schema = schema, .upgrade = widen};
        assert_true(refuses(path, &type, &initial, &not_higher, WF_INVALID, "another"));
    }
    wf_object *const object = open_tally(&old_options);
    assert_true(refuses_upgrade(WF_BUSY, "in use"));
    copy_file(other_path, path);
    wf_object_destroy(object);
    assert_int_equal(rename(other_path, path), 0);
    assert_true(refuses_upgrade(WF_INVALID, "may be torn"));
}

static bool upgrade_without_space(void)
{
    make_old_file(OLD_TOTAL);
    use_up_space();
    if (!refuses_upgrade(WF_NO_MEMORY, "no space") || unlink(other_path) != 0)
        return false;
    return upgrade_and_add(path) == OLD_TOTAL;
}

static void a_full_tmpfs_keeps_the_old_file(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=1m", upgrade_without_space);
}

static void one_whose_users_all_died_is_upgraded(void **unused)
{
    (void)unused;
    const wf_type type = wider_type();
    wf_object *object = open_tally(NULL);
    (void)add(object, OLD_TOTAL);
    wf_object_destroy(object);
    assert_true(was_killed(start_doomed_child(SIGKILL)));
    object = must_open(path, &type, &initial, &new_options);
    assert_int_equal(total_of(object), OLD_TOTAL);
    wf_object_destroy(object);
}

static void racing_openers_get_one_converted_file(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != by_depth(3, 200); round++) {
        make_old_file(OLD_TOTAL);
        assert_true(race(4, upgrade));
        assert_int_equal(upgrade_and_add(path), OLD_TOTAL + 4);
        assert_int_equal(files_in_folder(), 1);
    }
}

static void a_stopped_upgrader_makes_openers_busy_in_the_end(void **unused)
{
    (void)unused;
    make_old_file(OLD_TOTAL);
    const pid_t child = start_child();
    if (child == 0) {
        signal_in_upgrade = SIGSTOP;
        _exit(upgrade_and_add(path) != OLD_TOTAL);
    }
    assert_true(has_stopped(child));
    const uint64_t usual_ns = wait_for_replacer_ns;
    wf_object *object = NULL;
    const char *cause = NULL;
    wait_for_replacer_ns = 3000000;
    assert_int_equal(wf_shared_open(&object, path, &tally_type, NULL, &old_options, &cause),
                     WF_BUSY);
    wait_for_replacer_ns = usual_ns;
    assert_non_null(strstr(cause, "converting"));
    assert_int_equal(kill(child, SIGCONT), 0);
    assert_true(exited_well(child));
}

/* It has the old file open and has checked it, but has no lock yet. */
static void an_old_build_that_was_opening_does_not_get_the_old_file(void **unused)
{
    (void)unused;
    make_old_file(OLD_TOTAL);
    const pid_t child = start_child();
    if (child == 0) {
        wf_object *object = NULL;
        signal_at_access(SIGSTOP, "wfi_draw_number", 1);
        _exit(wf_shared_open(&object, path, &tally_type, NULL, &old_options, NULL) != WF_INVALID);
    }
    assert_true(has_stopped(child));
    upgrade();
    assert_int_equal(kill(child, SIGCONT), 0);
    assert_true(exited_well(child));
}

static void a_death_at_each_system_call_leaves_one_whole_file(void **unused)
{
    (void)unused;
    size_t deaths[4] = {0};
    for (size_t call = 0;; call += by_depth_and_build(3, 1)) {
        make_old_file(OLD_TOTAL);
        if (!dies_at_system_call(call, upgrade))
            break;
        deaths[info_of(path).schema]++;
        assert_in_range(upgrade_and_add(path), OLD_TOTAL, OLD_TOTAL + 1);
        assert_true(files_in_folder() == 1 || scratch_is(WFI_OVERLAYFS_MAGIC));
    }
    assert_true(deaths[old_options.schema] != 0 && deaths[new_options.schema] != 0);
}

int test_upgrades(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_file_keeps_its_state_callers_owner_and_links),
        IN_SCRATCH(what_cannot_be_upgraded_stays_as_it_was),
        IN_SCRATCH(a_full_tmpfs_keeps_the_old_file),
        IN_SCRATCH(one_whose_users_all_died_is_upgraded),
        IN_SCRATCH(racing_openers_get_one_converted_file),
        IN_SCRATCH(a_stopped_upgrader_makes_openers_busy_in_the_end),
        IN_SCRATCH(an_old_build_that_was_opening_does_not_get_the_old_file),
        IN_SCRATCH(a_death_at_each_system_call_leaves_one_whole_file),
    };
    return cmocka_run_group_tests_name("upgrades", tests, NULL, NULL);
}
