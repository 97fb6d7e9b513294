/* What servers and their operators do round a file: sandboxes, limits, signals and access lists. */
#include "refusal.h"

#include <grp.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/time.h>

enum { NAMED_USER = 65534, OTHER_USER = 1234, GROUP = 100 };

static int upgrade_signal;

static bool keep_state(void *state, const void *old_state, size_t old_size, uint64_t old_schema)
{
    (void)old_schema;
    if (upgrade_signal != 0)
        (void)raise(upgrade_signal);
    memcpy(state, old_state, old_size);
    return true;
}

static const wf_shared_options upgrading = {.schema = 1, .upgrade = keep_state};

static void become(uid_t user, gid_t group)
{
    require(setgroups(0, NULL) == 0 && setgid(group) == 0 && setuid(user) == 0, "another user");
}

static bool may_write(uid_t user, gid_t group)
{
    const pid_t child = start_child();
    if (child == 0) {
        become(user, group);
        _exit(open(path, O_RDWR | O_CLOEXEC) < 0);
    }
    return exited_well(child);
}

/* As setfacl -m u:NAMED_USER:rw does, on a file that only its user may use. */
static void name_a_user(const char *file, const char *attribute)
{
    const struct {
        uint32_t version;
        struct {
            uint16_t tag, permissions;
            uint32_t id;
        } entries[5];
    } list = {2, {{1, 6, ~0U}, {2, 6, NAMED_USER}, {4, 0, ~0U}, {16, 6, ~0U}, {32, 0, ~0U}}};
    if (setxattr(file, attribute, &list, sizeof list, 0) != 0)
        skip();
}

static void make_file_of_group(mode_t permissions)
{
    if (geteuid() != 0)
        skip();
    wf_object_destroy(open_tally(NULL));
    assert_true(chmod(folder, 0777) == 0 && chown(path, 0, GROUP) == 0 &&
                chmod(path, permissions) == 0);
}

static bool upgrade_is_refused_to(uid_t user, gid_t group)
{
    const pid_t child = start_child();
    if (child == 0) {
        become(user, group);
        _exit(!refuses(path, &tally_type, &no_tally, &upgrading, WF_INVALID, "user and group"));
    }
    return exited_well(child);
}

static void a_replacement_keeps_the_access_control_list(void **unused)
{
    (void)unused;
    make_file_of_group(0600);
    name_a_user(path, WFI_ACL_NAME);
    assert_true(upgrade_is_refused_to(NAMED_USER, NAMED_USER));
    wf_object_destroy(open_tally(&upgrading));
    assert_true(may_write(NAMED_USER, NAMED_USER));
    assert_false(may_write(OTHER_USER, GROUP));
}

static void a_replacement_gets_no_list_from_its_directory(void **unused)
{
    (void)unused;
    make_file_of_group(0660);
    name_a_user(folder, "system.posix_acl_default");
    wf_object_destroy(open_tally(&upgrading));
    assert_false(may_write(NAMED_USER, NAMED_USER));
    assert_true(may_write(OTHER_USER, GROUP));
}

static void a_replacement_does_not_pass_to_another_group(void **unused)
{
    (void)unused;
    make_file_of_group(0660);
    assert_int_equal(chown(path, OTHER_USER, GROUP), 0);
    assert_true(upgrade_is_refused_to(OTHER_USER, OTHER_USER));
}

static void a_replacement_makes_no_needless_fchown(void **unused)
{
    (void)unused;
#ifdef SYS_fchown32
    const uint32_t forbidden = SYS_fchown32;
#else
    const uint32_t forbidden = SYS_fchown;
#endif
    wf_object_destroy(open_tally(NULL));
    const pid_t child = start_child();
    if (child == 0) {
        struct sock_filter rules[] = {
            BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
            BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, forbidden, 1, 0),
            BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
            BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP)};
        const struct sock_fprog filter = {LENGTH(rules), rules};
        require(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
                    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0,
                "a filter");
        (void)open_tally(&upgrading);
        _exit(0);
    }
    assert_true(exited_well(child));
}

static void ignore(int signal)
{
    (void)signal;
}

static void signals_do_not_shorten_the_wait_for_a_converter(void **unused)
{
    (void)unused;
    wf_object_destroy(open_tally(NULL));
    const pid_t converter = start_child();
    if (converter == 0) {
        upgrade_signal = SIGSTOP;
        (void)open_tally(&upgrading);
        _exit(0);
    }
    assert_true(has_stopped(converter));
    const pid_t opener = start_child();
    if (opener == 0) {
        require(sigaction(SIGALRM,
                          &(struct sigaction){.sa_handler = ignore, .sa_flags = SA_RESTART},
                          NULL) == 0 &&
                    setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL) == 0,
                "a periodic signal");
        wait_for_replacer_ns = 300000000;
        const uint64_t began_ns = wfi_clock_ns();
        _exit(!refuses(path, &tally_type, &no_tally, &upgrading, WF_BUSY, "converting") ||
              wfi_clock_ns() - began_ns < WFI_REPLACER_WAIT_NS);
    }
    assert_true(exited_well(opener));
    assert_true(kill(converter, SIGKILL) == 0 && was_killed(converter));
}

static const wf_shared_options very_long = {
    .callers = 2000, .journal_bytes = 1 << 18, .resident_copies = 2};

static void a_limit_on_address_space_is_named(void **unused)
{
    (void)unused;
    const pid_t child = start_child();
    if (child == 0) {
        char size[32] = "";
        FILE *const pages = fopen("/proc/self/statm", "re");
        require(pages && fgets(size, sizeof size, pages), "the size of this process");
        const rlim_t most = (rlim_t)strtoull(size, NULL, 10) * wfi_page_bytes() + (1 << 28);
        require(setrlimit(RLIMIT_AS, &(struct rlimit){most, most}) == 0, "a limit");
        _exit(!refuses(path, &tally_type, &no_tally, &very_long, WF_NO_MEMORY, "address space") ||
              !refuses(path, &tally_type, &no_tally, &very_long, WF_NO_MEMORY, "`callers`"));
    }
    assert_true(exited_well(child));
}

/* The kernel's list of mappings says what a dump leaves out, wherever the machine sends dumps. */
static void a_core_dump_leaves_the_file_out(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(&very_long);
    FILE *const mappings = fopen("/proc/self/smaps", "re");
    assert_non_null(mappings);
    size_t left_out = 0;
    bool is_ours = false;
    for (char line[512]; fgets(line, sizeof line, mappings);) {
        is_ours |= strstr(line, path) != NULL;
        if (is_ours && strstr(line, "VmFlags:")) {
            assert_non_null(strstr(line, " dd"));
            left_out++;
            is_ours = false;
        }
    }
    (void)fclose(mappings);
    assert_int_equal(left_out, 2);
    wf_object_destroy(object);
}

int test_habits(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_replacement_keeps_the_access_control_list),
        IN_SCRATCH(a_replacement_gets_no_list_from_its_directory),
        IN_SCRATCH(a_replacement_does_not_pass_to_another_group),
        IN_SCRATCH(a_replacement_makes_no_needless_fchown),
        IN_SCRATCH(signals_do_not_shorten_the_wait_for_a_converter),
        IN_SCRATCH(a_limit_on_address_space_is_named),
        IN_SCRATCH(a_core_dump_leaves_the_file_out),
    };
    return cmocka_run_group_tests_name("habits", tests, NULL, NULL);
}
