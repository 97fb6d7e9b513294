/* Wrong arguments and wrong files get a status and a cause, and change nothing. */
#include "refusal.h"

static bool copy_nothing(void *to, const void *from)
{
    return to != from;
}

static bool replay_nothing(void *state, const void *op, const void *result)
{
    return state && op && result;
}

static bool do_nothing(void *state, wf_request *request)
{
    return state && request;
}

static void make_file(void)
{
    wf_object_destroy(open_tally(&(wf_shared_options){.callers = 1}));
}

static bool refuses_type(wf_type type, const char *words)
{
    return refuses(path, &type, &no_tally, NULL, WF_INVALID, words);
}

static bool refuses_options(wf_shared_options options, const char *words)
{
    return refuses(path, &tally_type, &no_tally, &options, WF_INVALID, words);
}

static void bad_arguments_create_nothing(void **unused)
{
    (void)unused;
    wf_type type = tally_type;
    assert_int_equal(wf_shared_open(NULL, path, &type, &no_tally, NULL, NULL), WF_INVALID);
    assert_true(refuses_tally(NULL, "null pointer"));
    assert_true(refuses(path, NULL, &no_tally, NULL, WF_INVALID, "null pointer"));
    assert_true(refuses_type((wf_type){.state_size = 8}, "not valid"));
    type.copy = copy_nothing;
    assert_true(refuses_type(type, "flat"));
    type = tally_type;
    type.state_align = 8192;
    assert_true(refuses_type(type, "aligned"));
    type = tally_type;
    type.state_size = PTRDIFF_MAX / 2;
    assert_true(refuses(path, &type, &no_tally, NULL, WF_NO_MEMORY, "too large"));
    assert_true(refuses_options((wf_shared_options){.callers = SIZE_MAX}, "limit"));
    assert_true(refuses_options((wf_shared_options){.standby_copies = SIZE_MAX}, "limit"));
    assert_true(refuses_options((wf_shared_options){.journal_bytes = SIZE_MAX}, "limit"));
    assert_true(refuses_options((wf_shared_options){.function_count = SIZE_MAX}, "limit"));
    assert_true(refuses_options((wf_shared_options){.function_count = 1}, "null pointer"));
    wf_function *const holed[] = {do_nothing, NULL};
    assert_true(refuses_options((wf_shared_options){.functions = holed, .function_count = 2},
                                "null pointer"));
    assert_true(refuses_options((wf_shared_options){.permissions = 0400}, "permissions"));
    assert_true(refuses_options((wf_shared_options){.permissions = 04600}, "permissions"));
    assert_int_equal(files_in_folder(), 0);
}

static void a_missing_file_or_folder(void **unused)
{
    (void)unused;
    char longer[2 * WFI_PATH_BYTES] = {0};
    assert_true(refuses(path, &tally_type, NULL, NULL, WF_INVALID, "no such file"));
    (void)snprintf(longer, sizeof longer, "%s/object", path);
    assert_true(refuses_tally(longer, "no such file"));
    memset(longer, 'x', sizeof longer - 1);
    assert_true(refuses_tally(longer, "too long"));
    assert_int_equal(files_in_folder(), 0);
    assert_int_equal(symlink(other_path, path), 0);
    assert_true(refuses_tally(path, "no such file"));
    assert_int_equal(files_in_folder(), 1);
}

static void what_is_not_a_regular_file(void **unused)
{
    (void)unused;
    assert_true(refuses_tally(folder, "directory"));
    assert_int_equal(mkfifo(path, 0600), 0);
    assert_true(refuses_tally(path, "regular file"));
}

static void an_empty_file_or_anothers(void **unused)
{
    (void)unused;
    const char text[1024] = "#!/bin/sh\n";
    write_file(path, text, 0);
    assert_true(refuses_tally(path, "empty"));
    write_file(path, text, 3);
    assert_true(refuses_tally(path, "not a waitfree object"));
    write_file(path, text, sizeof text);
    assert_true(refuses_tally(path, "not a waitfree object"));
}

static void a_file_of_the_wrong_length(void **unused)
{
    (void)unused;
    make_file();
    const off_t whole = (off_t)file_size(path);
    assert_int_equal(truncate(path, whole + 1), 0);
    assert_true(refuses_tally(path, "longer"));
    const off_t lengths[] = {whole - 1, 4096, 128, 127, 16, 15, 8, 1};
    for (size_t i = 0; i != LENGTH(lengths); i++) {
        assert_int_equal(truncate(path, lengths[i]), 0);
        assert_true(refuses_tally(path, "cut short"));
    }
}

static bool refuses_patched(size_t offset, uint32_t value, const char *words)
{
    copy_file(other_path, path);
    patch_file(other_path, offset, &value, sizeof value);
    return refuses_tally(other_path, words);
}

static void another_format_or_damage(void **unused)
{
    (void)unused;
    make_file();
    /* As in a new file, which has no checksum. */
    patch_file(path, offsetof(wfi_front, presence.use), &(uint64_t){0}, 8);
    assert_true(refuses_patched(offsetof(wfi_header, version), 4, "later format"));
    assert_true(refuses_patched(offsetof(wfi_header, byte_order), 0x04030201, "byte order"));
    assert_true(refuses_patched(offsetof(wfi_header, objects), 1, "header is damaged"));
    assert_true(refuses_patched(offsetof(wfi_front, core.head), UINT32_MAX, "file is damaged"));
    assert_true(refuses_patched(offsetof(wfi_front, core.copies_used), 4, "file is damaged"));
    assert_true(refuses_patched(offsetof(wfi_front, core.seats_used), 4, "file is damaged"));
}

static void another_type_schema_or_list_of_functions(void **unused)
{
    (void)unused;
    make_file();
    wf_type types[6];
    for (size_t i = 0; i != LENGTH(types); i++)
        types[i] = tally_type;
    types[0].state_size--;
    types[1].state_align = 32;
    types[2].op_size--;
    types[3].result_size--;
    types[4].request_limit = 1024;
    types[5].replay = replay_nothing;
    for (size_t i = 0; i != LENGTH(types); i++)
        assert_true(refuses_type(types[i], "another type"));
    assert_true(refuses_options((wf_shared_options){.schema = UINT64_C(1) << 40}, "schema"));
    wf_function *const one[] = {do_nothing};
    assert_true(refuses_options((wf_shared_options){.functions = one, .function_count = 1},
                                "number of functions"));
}

static void no_permission(void **unused)
{
    (void)unused;
    make_file();
    assert_int_equal(chmod(path, 0444) | chmod(folder, 0555), 0);
    const pid_t child = start_child();
    if (child == 0) {
        require(geteuid() != 0 || setuid(65534) == 0, "root can give up its rights");
        require(info_of(path).callers == 1, "reading is enough for inspecting");
        _exit(!refuses_tally(path, "no permission") ||
              !refuses(other_path, &tally_type, &no_tally, NULL, WF_INVALID, "no permission"));
    }
    const bool was_refused = exited_well(child);
    assert_int_equal(chmod(folder, 0700), 0);
    assert_true(was_refused);
}

static void no_descriptor(void **unused)
{
    (void)unused;
    make_file();
    const pid_t child = start_child();
    if (child == 0) {
        const rlim_t one_left = (rlim_t)lowest_free_descriptor() + 1;
        require(setrlimit(RLIMIT_NOFILE, &(struct rlimit){one_left, one_left}) == 0, "a limit");
        _exit(!refuses(path, &tally_type, NULL, NULL, WF_NO_MEMORY, "too many open files"));
    }
    assert_true(exited_well(child));
}

static void a_file_that_another_program_has_locked(void **unused)
{
    (void)unused;
    make_file();
    const struct flock locks[] = {{.l_type = F_WRLCK},
                                  {.l_type = F_RDLCK},
                                  {.l_type = F_RDLCK, .l_start = 1, .l_len = 1 << 20}};
    for (size_t i = 0; i != by_depth(2, 3); i++) {
        const int file = open(path, O_RDWR | O_CLOEXEC);
        assert_int_equal(fcntl(file, F_OFD_SETLK, &locks[i]), 0);
        assert_true(refuses(path, &tally_type, NULL, NULL, WF_BUSY, "locked"));
        assert_int_equal(close(file), 0);
    }
}

static int errno_of_opening(const char *name, const wf_shared_options *options)
{
    wf_object *object = NULL;
    errno = EDOM;
    assert_int_not_equal(wf_shared_open(&object, name, &tally_type, NULL, options, NULL), WF_OK);
    return errno;
}

static void errno_is_that_of_the_call_that_failed(void **unused)
{
    (void)unused;
    assert_int_equal(errno_of_opening(path, NULL), ENOENT);
    assert_int_equal(errno_of_opening(folder, NULL), EISDIR);
    make_file();
    assert_int_equal(errno_of_opening(path, &(wf_shared_options){.schema = 1}), 0);
}

static void inspecting_gives_the_figures_even_of_a_refused_file(void **unused)
{
    (void)unused;
    wf_shared_info info;
    const char *cause = NULL;
    wf_function *const one[] = {do_nothing};
    assert_int_equal(wf_shared_inspect(path, NULL, NULL), WF_INVALID);
    assert_int_equal(wf_shared_inspect(path, &info, NULL), WF_INVALID);
    assert_int_equal(errno, ENOENT);
    wf_object *const object = open_tally(
        &(wf_shared_options){.callers = 3, .schema = 9, .functions = one, .function_count = 1});
    assert_string_equal(info_of(path).refusal, "");
    copy_file(other_path, path);
    wf_object_destroy(object);
    info = info_of(other_path);
    assert_non_null(strstr(info.refusal, "may be torn"));
    assert_true(info.version == 2 && info.schema == 9 && info.state_size == sizeof(tally));
    assert_true(info.function_count == 1 && info.callers == 3 && info.op_size == 8);
    assert_true(info.file_bytes == file_size(path) && info.backed_bytes >= info.file_bytes);
    assert_int_equal(truncate(other_path, 4096), 0);
    assert_non_null(strstr(info_of(other_path).refusal, "cut short"));
    patch_file(other_path, offsetof(wfi_header, version), &(uint32_t){4}, 4);
    assert_int_equal(wf_shared_inspect(other_path, &info, &cause), WF_INVALID);
    assert_true(strstr(cause, "later format") && info.version == 4 && info.file_bytes == 4096);
}

int test_wrong_files(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(bad_arguments_create_nothing),
        IN_SCRATCH(a_missing_file_or_folder),
        IN_SCRATCH(what_is_not_a_regular_file),
        IN_SCRATCH(an_empty_file_or_anothers),
        IN_SCRATCH(a_file_of_the_wrong_length),
        IN_SCRATCH(another_format_or_damage),
        IN_SCRATCH(another_type_schema_or_list_of_functions),
        IN_SCRATCH(no_permission),
        IN_SCRATCH(no_descriptor),
        IN_SCRATCH(a_file_that_another_program_has_locked),
        IN_SCRATCH(errno_is_that_of_the_call_that_failed),
        IN_SCRATCH(inspecting_gives_the_figures_even_of_a_refused_file),
    };
    return cmocka_run_group_tests_name("wrong_files", tests, NULL, NULL);
}
