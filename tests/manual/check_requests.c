/* wf_check_type on functions. */
#include "verdict.h"

struct text {
    size_t length;
    uint64_t stamp;
    char bytes[2048];
};

enum habit {
    NONE,
    STAMPS_RESULT,
    STAMPS_SIZE,
    STAMPS_STATE,
    STAMPS_UNUSED_ROOM,
    READS_SETTING,
    READS_RESULT,
    OVERRUNS,
    REFUSES,
    COPIES_TOO_LITTLE
};

#define LIMIT 4096
#define TRIGGERED_AT 3 /* the request with '!' brings a habit out */

static enum habit habit;
static unsigned char ticks;
static uint64_t setting;

static int reset(void **unused)
{
    (void)unused;
    habit = NONE;
    ticks = 0;
    setting = 0;
    return 0;
}

static void indulge(struct text *text, wf_request *request)
{
    unsigned char *const result = request->result;
    if (habit == STAMPS_RESULT)
        result[1] = ++ticks;
    if (habit == STAMPS_SIZE)
        request->result_size += ++ticks;
    if (habit == STAMPS_STATE)
        text->stamp = ++ticks;
    if (habit == READS_SETTING)
        text->stamp = setting;
    if (habit == OVERRUNS)
        result[request->result_room] = '\0'; /* the usual mistake: a terminator */
}

/* Appends the operation, and gives as much of the whole text as fits. */
static bool append(void *state, wf_request *request)
{
    struct text *const text = state;
    unsigned char *const result = request->result;
    assert_true(request->op && (uintptr_t)request->op % _Alignof(max_align_t) == 0);
    assert_true(result && (uintptr_t)result % _Alignof(max_align_t) == 0);
    assert_int_equal(request->result_size, 0);
    const bool triggered = request->op_size == 1 && *(const char *)request->op == '!';
    if (habit == REFUSES && triggered)
        return false;
    memcpy(text->bytes + text->length, request->op, request->op_size);
    text->length += request->op_size;
    if (habit == READS_RESULT && triggered)
        text->stamp = result[0];
    if (habit == STAMPS_UNUSED_ROOM)
        memset(result, ++ticks, request->result_room);
    memcpy(result, text->bytes,
           text->length < request->result_room ? text->length : request->result_room);
    request->result_size = text->length;
    if (triggered)
        indulge(text, request);
    return true;
}

static bool copy_text(void *to, const void *from)
{
    struct text *const text = memcpy(to, from, sizeof *text);
    if (habit == COPIES_TOO_LITTLE)
        text->bytes[1000] = 0;
    return true;
}

static bool same_text(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct text)) == 0;
}

static const char long_op[1500] = {[995] = 'x'};
static const wf_request requests[] = {
    {.function = append, .op = "abcd", .op_size = 4, .result_room = 100, .result_size = 9},
    {.function = append},
    {.function = append, .op = "!", .op_size = 1, .result_room = 3},
    {.function = append, .op = long_op, .op_size = sizeof long_op, .result_room = 2500},
};
static const wf_type text_type = {
    .state_size = sizeof(struct text), .copy = copy_text, .request_limit = LIMIT};
static const wf_check usual = {
    .same_state = same_text, .requests = requests, .request_count = COUNT(requests)};

static void right_functions_pass_without_apply(void **unused)
{
    (void)unused;
    assert_passes(&text_type, &usual);
    assert_passes(&text_type, &(wf_check){.same_state = same_text});
    habit = STAMPS_UNUSED_ROOM;
    assert_passes(&text_type, &usual);
}

static void assert_habit(enum habit bad, wf_status status, const char *words, size_t offset)
{
    habit = bad;
    const wf_check_report report = assert_reports(&text_type, &usual, status, words);
    assert_int_equal(report.ops_run, TRIGGERED_AT);
    assert_int_equal(report.offset, offset);
}

static void each_habit_is_named_and_located(void **unused)
{
    (void)unused;
    assert_habit(STAMPS_RESULT, WF_INVALID, "requests gave unequal results", 1);
    assert_habit(STAMPS_SIZE, WF_INVALID, "requests gave unequal results", SIZE_MAX);
    assert_habit(STAMPS_STATE, WF_INVALID, "requests left unequal states", SIZE_MAX);
    assert_habit(OVERRUNS, WF_INVALID, "beyond its room", 3);
    assert_habit(REFUSES, WF_NO_MEMORY, "a function returned false", SIZE_MAX);
    habit = READS_RESULT;
    assert_reports(&text_type, &usual, WF_INVALID, "a function reads its result");
    habit = COPIES_TOO_LITTLE;
    assert_reports(&text_type, &usual, WF_INVALID, "copy is incomplete");
}

static void change_setting(void)
{
    setting++;
}

static bool add_letter(void *state, const void *op, void *result)
{
    struct text *const text = state;
    text->bytes[text->length++] = *(const char *)op;
    *(char *)result = text->bytes[0];
    return true;
}

static bool replay_letter(void *state, const void *op, const void *result)
{
    char first = *(const char *)result;
    return add_letter(state, op, &first);
}

static bool anything_goes(const void *a, const void *b)
{
    return a && b;
}

static void operations_and_requests_mix(void **unused)
{
    (void)unused;
    const wf_request mixed[] = {{.op = "z", .op_size = SIZE_MAX}, requests[2]};
    wf_type type = text_type;
    type.op_size = type.result_size = 1;
    type.apply = add_letter;
    type.replay = replay_letter;
    const wf_check check = {.ops = "xy",
                            .op_count = 2,
                            .same_state = same_text,
                            .same_result = anything_goes,
                            .disturb = change_setting,
                            .requests = mixed,
                            .request_count = COUNT(mixed)};
    assert_passes(&type, &check);
    habit = STAMPS_RESULT; /* neither `replay` nor `same_result` excuses a function */
    assert_int_equal(assert_reports(&type, &check, WF_INVALID, "a function is not").ops_run, 4);
    habit = READS_SETTING;
    assert_reports(&type, &check, WF_INVALID, "apply or a function is not deterministic");
}

static void assert_refused(const wf_type *type, wf_request request, const char *words)
{
    const wf_check check = {.same_state = same_text, .requests = &request, .request_count = 1};
    assert_int_equal(assert_reports(type, &check, WF_INVALID, words).ops_run, 0);
}

static void bad_requests_are_named(void **unused)
{
    (void)unused;
    assert_reports(&text_type, &(wf_check){.op_count = 1}, WF_INVALID, "give requests instead");
    assert_reports(&text_type, &(wf_check){.request_count = 1}, WF_INVALID, "are NULL");
    assert_refused(&text_type, (wf_request){.op = ""}, "no function");
    assert_refused(&text_type, (wf_request){.function = append, .op_size = 1}, "is NULL");
    assert_refused(&text_type,
                   (wf_request){.function = append, .op = "", .op_size = 1, .result_room = LIMIT},
                   "request_limit");
    assert_refused(
        &text_type,
        (wf_request){.function = append, .op = "", .op_size = SIZE_MAX, .result_room = 2},
        "request_limit");
    assert_refused(&(wf_type){.state_size = 1, .apply = add_letter}, requests[1], "request_limit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(right_functions_pass_without_apply, reset),
        cmocka_unit_test_setup(each_habit_is_named_and_located, reset),
        cmocka_unit_test_setup(operations_and_requests_mix, reset),
        cmocka_unit_test_setup(bad_requests_are_named, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
