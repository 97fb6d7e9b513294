/* version-1.wf is a file of the first format, which every later release must open. It has standbys
 * that lag, operations in its journals and records, and the marks of a process that died in an
 * update with a view open. Nothing here that describes it may change. */
#include "rig.h"

enum { WRITTEN = 21, FATAL = 1000, PARTS = 30 };

typedef struct digest {
    uint64_t count;
    uint64_t hash;
    uint64_t unused;
} digest;

/* Large, so that 1 KiB is few of them, and the file's seats and records are small. */
typedef struct message {
    uint64_t parts[PARTS];
} message;

static size_t applications;
static bool is_doomed;

static message message_for(uint64_t number)
{
    message made;
    for (size_t i = 0; i != PARTS; i++)
        made.parts[i] = number * (i + 1);
    return made;
}

static bool absorb(digest *state, const message *op, uint64_t *count)
{
    applications++;
    *count = state->count++;
    if (is_doomed && op->parts[0] == FATAL)
        (void)raise(SIGKILL);
    for (size_t i = 0; i != PARTS; i++)
        state->hash = state->hash * 31 + op->parts[i];
    return true;
}

WF_DEFINE(inbox, digest, message, uint64_t, absorb);

static inbox *open_inbox(const char *name, const digest *initial)
{
    const wf_type type = inbox_type();
    const wf_shared_options options = {
        .callers = 2, .schema = 0x0123456789ABCDEF, .standby_copies = 2, .journal_bytes = 4096};
    return WF_HANDLE(inbox, must_open(name, &type, initial, &options));
}

static bool deliver(inbox *to, uint64_t number)
{
    const message op = message_for(number);
    uint64_t count = 0;
    return inbox_apply_now(to, &op, &count) == WF_OK && count == number;
}

int write_version_1(const char *name)
{
    (void)unlink(name);
    inbox *const written = open_inbox(name, &(digest){0, 0, 0});
    const pid_t child = start_child();
    if (child == 0) {
        inbox *const own = open_inbox(name, NULL);
        for (uint64_t number = 0; number != WRITTEN; number++)
            require(deliver(own, number), "the message arrives");
        (void)inbox_view_open(own);
        is_doomed = true;
        _exit(deliver(own, FATAL));
    }
    const bool has_died = was_killed(child);
    inbox_destroy(written);
    return has_died ? 0 : 1;
}

static void assert_has_messages(const digest *found, uint64_t count)
{
    digest expected = {0, 0, 0};
    for (uint64_t number = 0; number != count; number++) {
        const message op = message_for(number);
        (void)absorb(&expected, &op, &(uint64_t){0});
    }
    assert_memory_equal(found, &expected, sizeof expected);
}

/* The views drive the updates through all four copies, none of which may be rebuilt for them. */
static void go_on_from(const char *name)
{
    applications = 0;
    inbox *const found = open_inbox(name, NULL);
    assert_true(applications != 0); /* the standbys caught up from the journals */
    assert_int_equal(things_held(inbox_object(found)), 0);
    inbox_view views[4];
    for (uint64_t i = 0; i != LENGTH(views); i++) {
        assert_true(i == 0 || deliver(found, WRITTEN + i - 1));
        views[i] = inbox_view_open(found);
        assert_has_messages(views[i].state, WRITTEN + i);
    }
    for (size_t i = 0; i != LENGTH(views); i++)
        inbox_view_close(&views[i]);
    assert_int_equal(wf_object_stats(inbox_object(found)).takeovers, 0);
    inbox_destroy(found);
}

static void the_kept_file_opens_and_goes_on(void **unused)
{
    (void)unused;
    if (memcmp(&(uint16_t){1}, "\1", 2) != 0)
        skip(); /* it is little-endian */
    copy_file(path, VERSION_1_FILE);
    go_on_from(path);
}

static void so_does_one_that_is_written_now(void **unused)
{
    (void)unused;
    assert_int_equal(write_version_1(path), 0);
    go_on_from(path);
}

static bool count_up(uint64_t *total, const uint64_t *amount, uint64_t *before)
{
    *before = *total;
    *total += *amount;
    return true;
}

WF_DEFINE(meter, uint64_t, uint64_t, uint64_t, count_up);

/* In memory, the later copies keep such a state in their books. */
static void a_state_of_one_word_lies_where_the_format_says(void **unused)
{
    (void)unused;
    const wf_type type = meter_type();
    wf_object *const object =
        must_open(path, &type, &(uint64_t){0}, &(wf_shared_options){.callers = 4});
    wf_view views[3];
    for (size_t i = 0; i != LENGTH(views); i++) {
        views[i] = wf_view_open(object);
        assert_int_equal(wf_apply_now(object, &(uint64_t){1000}, NULL), WF_OK);
    }
    const contents file = read_file(path);
    wfi_header header;
    memcpy(&header, file.bytes, sizeof header);
    const wfi_geometry at = wfi_geometry_of(&header, &type);
    assert_memory_equal(file.bytes + at.copies + 2 * at.copy_stride, &(uint64_t){2000}, 8);
    free(file.bytes);
    for (size_t i = 0; i != LENGTH(views); i++)
        wf_view_close(&views[i]);
    wf_object_destroy(object);
}

int test_version_1(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_kept_file_opens_and_goes_on),
        IN_SCRATCH(so_does_one_that_is_written_now),
        IN_SCRATCH(a_state_of_one_word_lies_where_the_format_says),
    };
    return cmocka_run_group_tests_name("version_1", tests, NULL, NULL);
}
