/* Creating the file: races, deaths, permissions, and too little space. */
#include "refusal.h"

static void create_and_add(void)
{
    (void)add(open_tally(&(wf_shared_options){.callers = 4 + (size_t)getpid() % 4}), 1);
}

static void racing_creators_get_one_object(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != by_depth(3, 100); round++) {
        assert_true(race(4, create_and_add));
        wf_object *const object = open_tally(NULL);
        assert_int_equal(total_of(object), 4);
        wf_object_destroy(object);
        assert_int_equal(files_in_folder(), 1);
        assert_int_equal(unlink(path), 0);
    }
}

/* It stops at its first access, with a file that is half built. */
static pid_t stop_a_creator(void)
{
    const pid_t child = start_child();
    if (child == 0) {
        signal_at_access(SIGSTOP, "", 1);
        (void)add(must_open(path, &tally_type, &(tally){7, 7}, NULL), 1);
        _exit(0);
    }
    assert_true(has_stopped(child));
    return child;
}

static void a_stopped_creator_holds_no_one_up_and_then_joins(void **unused)
{
    (void)unused;
    const pid_t child = stop_a_creator();
    wf_object *const object = open_tally(NULL);
    assert_int_equal(kill(child, SIGCONT), 0);
    assert_true(exited_well(child));
    assert_int_equal(total_of(object), 1);
    wf_object_destroy(object);
}

static void a_killed_creator_leaves_nothing(void **unused)
{
    (void)unused;
    const pid_t child = stop_a_creator();
    assert_int_equal(kill(child, SIGKILL), 0);
    assert_true(was_killed(child));
    assert_int_equal(files_in_folder(), 0);
}

static void the_file_has_its_permissions_and_its_blocks(void **unused)
{
    (void)unused;
    struct stat status;
    const mode_t mask = umask(0077);
    wf_object_destroy(open_tally(NULL));
    wf_object_destroy(
        must_open(other_path, &tally_type, &no_tally, &(wf_shared_options){.permissions = 0660}));
    (void)umask(mask);
    assert_int_equal(stat(other_path, &status), 0);
    assert_int_equal(status.st_mode & 07777, 0660);
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 07777, 0600);
    assert_true(status.st_blocks * 512 >= status.st_size);
}

static void a_path_without_a_folder_and_no_standard_streams(void **unused)
{
    (void)unused;
    const pid_t child = start_child();
    if (child == 0) {
        require(chdir(folder) == 0 && close(STDOUT_FILENO) == 0, "the child is set up");
        (void)add(must_open("object", &tally_type, &no_tally, NULL), 3);
        _exit(write(STDOUT_FILENO, "stray", 5) != -1);
    }
    assert_true(exited_well(child));
    wf_object *const object = open_tally(NULL);
    assert_int_equal(total_of(object), 3);
    wf_object_destroy(object);
}

static void a_limit_on_the_size_of_files_raises_no_signal(void **unused)
{
    (void)unused;
    const pid_t child = start_child();
    if (child == 0) {
        require(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4096, 4096}) == 0, "a limit");
        _exit(!refuses(path, &tally_type, &no_tally, NULL, WF_NO_MEMORY,
                       "limit on file size; fewer `callers`"));
    }
    assert_true(exited_well(child));
    assert_int_equal(files_in_folder(), 0);
}

static bool run_out_of_space(void)
{
    const wf_shared_options small = {.callers = 1, .journal_bytes = 16384};
    const wf_shared_options large = {.journal_bytes = 16384};
    if (!refuses(path, &tally_type, &no_tally, &large, WF_NO_MEMORY, "no space") ||
        files_in_folder() != 0)
        return false;
    wf_object *const object = open_tally(&small);
    use_up_space();
    wf_view view = wf_view_open(object);
    for (int i = 0; i != 4; i++)
        (void)add(object, 1);
    wf_view_close(&view);
    wf_object_destroy(object);

    /* As a sparse copy would be. */
    const contents all = read_file(path);
    const int file = open(path, O_WRONLY | O_CLOEXEC);
    for (size_t at = 0; at + 4096 <= all.size; at += 4096) {
        if (memcmp(all.bytes + at, (char[4096]){0}, 4096) == 0)
            (void)fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)at, 4096);
    }
    free(all.bytes);
    use_up_space();
    return refuses(path, &tally_type, NULL, NULL, WF_NO_MEMORY, "no space");
}

static void a_full_tmpfs_raises_no_signal(void **unused)
{
    (void)unused;
    with_own_mount(folder, "tmpfs", "size=128k", run_out_of_space);
}

static bool create_and_use(void)
{
    wf_object *const object = open_tally(NULL);
    return add(object, 2) == 0 && total_of(object) == 2 && files_in_folder() == 1;
}

static void it_works_without_fallocate(void **unused)
{
    (void)unused;
    with_own_mount(folder, "ramfs", "", create_and_use);
}

static void it_works_without_proc(void **unused)
{
    (void)unused;
    with_own_mount("/proc", "tmpfs", "size=4k", create_and_use);
}

int test_creation(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(racing_creators_get_one_object),
        IN_SCRATCH(a_stopped_creator_holds_no_one_up_and_then_joins),
        IN_SCRATCH(a_killed_creator_leaves_nothing),
        IN_SCRATCH(the_file_has_its_permissions_and_its_blocks),
        IN_SCRATCH(a_path_without_a_folder_and_no_standard_streams),
        IN_SCRATCH(a_limit_on_the_size_of_files_raises_no_signal),
        IN_SCRATCH(a_full_tmpfs_raises_no_signal),
        IN_SCRATCH(it_works_without_fallocate),
        ON_DISK(it_works_without_proc),
    };
    return cmocka_run_group_tests_name("creation", tests, NULL, NULL);
}
