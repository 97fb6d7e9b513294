/* `discard_damaged`. */
#include "refusal.h"

static const wf_shared_options discarding = {.schema = 7, .discard_damaged = true};

enum { TORN, CHANGED, CUT_SHORT, BAD_HEAD, BAD_HEADER, KINDS_OF_DAMAGE };

/* Its total is 5. */
static void make_damaged_file(int kind)
{
    (void)unlink(path);
    wf_object *const object = open_tally(&discarding);
    (void)add(object, 5);
    copy_file(other_path, path);
    wf_object_destroy(object);
    if (kind == TORN)
        require(rename(other_path, path) == 0, "a copy of a file in use");
    if (kind == CHANGED)
        patch_file(path, offsetof(wfi_front, core.served), "x", 1);
    if (kind == CUT_SHORT)
        require(truncate(path, 4096) == 0, "it is cut");
    if (kind == BAD_HEAD) {
        patch_file(path, offsetof(wfi_front, presence.use), &(uint64_t){0}, 8);
        patch_file(path, offsetof(wfi_front, core.head), &(uint32_t){UINT32_MAX}, 4);
    }
    if (kind == BAD_HEADER)
        patch_file(path, offsetof(wfi_header, seats), "x", 1);
    (void)unlink(other_path);
}

static void a_damaged_file_is_started_anew_only_by_one_who_asks_and_could_create_it(void **unused)
{
    (void)unused;
    struct stat status;
    for (int kind = 0; kind != KINDS_OF_DAMAGE; kind++) {
        make_damaged_file(kind);
        assert_int_equal(chmod(path, 0640), 0);
        assert_true(refuses(path, &tally_type, &no_tally, &(wf_shared_options){.schema = 7},
                            WF_INVALID, "the file"));
        assert_true(refuses(path, &tally_type, NULL, &discarding, WF_INVALID, "the file"));
        wf_object *object = open_tally(&discarding);
        assert_int_equal(add(object, 1), 0);
        wf_object_destroy(object);
        object = open_tally(&discarding);
        assert_int_equal(total_of(object), 1);
        wf_object_destroy(object);
        assert_true(stat(path, &status) == 0 && (status.st_mode & 0777) == 0640);
        assert_int_equal(files_in_folder(), 1);
    }
}

static bool never_upgraded(void *state, const void *old_state, size_t old_size, uint64_t old_schema)
{
    (void)state, (void)old_state, (void)old_size, (void)old_schema;
    abort();
}

static void what_is_not_the_openers_is_never_discarded(void **unused)
{
    (void)unused;
    wf_type wider = tally_type;
    wider.op_size *= 2;
    const wf_shared_options earlier = {.schema = 6, .discard_damaged = true};
    const wf_shared_options later = {
        .schema = 8, .upgrade = never_upgraded, .discard_damaged = true};
    for (int kind = 0; kind <= KINDS_OF_DAMAGE; kind++) {
        make_damaged_file(kind);
        assert_true(refuses(path, &wider, &no_tally, &discarding, WF_INVALID, "the file"));
        assert_true(refuses(path, &tally_type, &no_tally, &earlier, WF_INVALID, "the file"));
        if (kind != KINDS_OF_DAMAGE)
            assert_true(refuses(path, &tally_type, &no_tally, &later, WF_INVALID, "the file"));
        patch_file(path, offsetof(wfi_header, version), &(uint32_t){99}, 4);
        assert_true(refuses(path, &tally_type, &no_tally, &discarding, WF_INVALID, "later format"));
    }
    write_file(path, "some text", 9);
    assert_true(refuses(path, &tally_type, &no_tally, &discarding, WF_INVALID, "not a waitfree"));
    write_file(path, "", 0);
    assert_true(refuses(path, &tally_type, &no_tally, &discarding, WF_INVALID, "empty"));
}

static void a_file_in_use_is_not_discarded(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(&discarding);
    patch_file(path, offsetof(wfi_header, seats), "x", 1);
    assert_true(refuses(path, &tally_type, &no_tally, &discarding, WF_INVALID, "damaged"));
    wf_object_destroy(object);
}

static void open_and_add(void)
{
    wf_object *const object = open_tally(&discarding);
    (void)add(object, 1);
    wf_object_destroy(object);
}

static void racing_openers_get_one_new_file(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != repetitions(KINDS_OF_DAMAGE); round++) {
        make_damaged_file((int)(round % KINDS_OF_DAMAGE));
        assert_true(race(6, open_and_add));
        wf_object *const object = open_tally(&discarding);
        assert_int_equal(total_of(object), 6);
        wf_object_destroy(object);
    }
}

int test_discarding(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_damaged_file_is_started_anew_only_by_one_who_asks_and_could_create_it),
        IN_SCRATCH(what_is_not_the_openers_is_never_discarded),
        IN_SCRATCH(a_file_in_use_is_not_discarded),
        IN_SCRATCH(racing_openers_get_one_new_file),
    };
    return cmocka_run_group_tests_name("discarding", tests, NULL, NULL);
}
