/* wf_check_type on types without `copy`, and on bad arguments. */
#include "verdict.h"

/* Both have padding after their first field. */
struct tally {
    char sign;
    uint64_t total;
    uint64_t stamp;
    const void *pointer;
};

struct receipt {
    bool changed;
    uint64_t total;
    const void *pointer;
};

enum habit {
    NONE,
    STAMPS_RESULT,
    STAMPS_STATE,
    READS_SETTING,
    READS_RESULT,
    RETURNS_ADDRESS,
    POINTS_AT_ITSELF,
    POINTS_AT_A_CONSTANT,
    SOILS_PADDING,
    REFUSES
};

#define TRIGGER 7 /* the amount that brings a habit out */
#define TRIGGERED_AT 3

static const uint64_t amounts[] = {1, 0, TRIGGER, 2};
static enum habit habit;
static uint64_t ticks;
static uint64_t setting;

static int reset(void **unused)
{
    (void)unused;
    habit = NONE;
    ticks = 0;
    setting = 0;
    return 0;
}

static void indulge(struct tally *tally, struct receipt *receipt)
{
    if (habit == STAMPS_RESULT)
        receipt->total += ++ticks;
    if (habit == STAMPS_STATE)
        tally->stamp = 16 * ++ticks; /* aligned like an address, but too small for one */
    if (habit == READS_SETTING)
        tally->stamp = setting;
    if (habit == RETURNS_ADDRESS)
        receipt->pointer = &tally->total;
    if (habit == POINTS_AT_ITSELF)
        tally->pointer = &tally->total;
    if (habit == POINTS_AT_A_CONSTANT)
        tally->pointer = receipt->pointer = amounts;
    if (habit == SOILS_PADDING)
        ((unsigned char *)tally)[1] = ((unsigned char *)receipt)[1] = (unsigned char)++ticks;
}

/* It leaves `pointer` unwritten, and for a zero amount `total` too. */
static bool add(void *state, const void *op, void *result)
{
    struct tally *const tally = state;
    struct receipt *const receipt = result;
    const uint64_t amount = *(const uint64_t *)op;
    const uint64_t before = habit == READS_RESULT && amount == TRIGGER ? receipt->total : 0;
    if (habit == REFUSES && amount == TRIGGER)
        return false;
    tally->sign = '+';
    tally->total += amount;
    receipt->changed = amount != 0;
    if (receipt->changed)
        receipt->total = before + tally->total;
    if (amount == TRIGGER)
        indulge(tally, receipt);
    return true;
}

static const wf_type tally_type = {.state_size = sizeof(struct tally),
                                   .op_size = sizeof(uint64_t),
                                   .result_size = sizeof(struct receipt),
                                   .apply = add};
static const wf_check usual = {.ops = amounts, .op_count = COUNT(amounts)};

static void assert_habit(enum habit bad, const char *words, size_t offset)
{
    habit = bad;
    const wf_check_report report = assert_reports(&tally_type, &usual, WF_INVALID, words);
    assert_int_equal(report.ops_run, TRIGGERED_AT);
    assert_in_range(report.offset, offset, offset + sizeof(uint64_t) - 1);
}

static void right_types_pass(void **unused)
{
    (void)unused;
    assert_passes(&tally_type, &usual);
    assert_passes(&tally_type, &(wf_check){.op_count = 0});
    assert_int_equal(wf_check_type(&tally_type, &usual, NULL), WF_OK);
    habit = POINTS_AT_A_CONSTANT;
    assert_passes(&tally_type, &usual);
}

static void each_habit_is_named_and_located(void **unused)
{
    (void)unused;
    assert_habit(STAMPS_RESULT, "gave unequal results", offsetof(struct receipt, total));
    assert_habit(STAMPS_STATE, "left unequal states", offsetof(struct tally, stamp));
    assert_habit(READS_RESULT, "apply reads its result", offsetof(struct receipt, total));
    assert_habit(RETURNS_ADDRESS, "a result holds an address", offsetof(struct receipt, pointer));
    assert_habit(POINTS_AT_ITSELF, "copy is missing", offsetof(struct tally, pointer));
}

static void a_refusal_by_false_is_explained(void **unused)
{
    (void)unused;
    habit = REFUSES;
    assert_int_equal(
        assert_reports(&tally_type, &usual, WF_NO_MEMORY, "belongs in the result").ops_run,
        TRIGGERED_AT);
}

static void change_setting(void)
{
    setting++;
}

static void a_slow_input_shows_when_disturbed(void **unused)
{
    (void)unused;
    wf_check check = usual;
    check.disturb = change_setting;
    assert_passes(&tally_type, &check);
    assert_int_equal(setting, 1);
    habit = READS_SETTING;
    assert_reports(&tally_type, &check, WF_INVALID, "apply is not deterministic: a later run");
}

static bool same_tally(const void *a, const void *b)
{
    return ((const struct tally *)a)->total == ((const struct tally *)b)->total;
}

static bool same_receipt(const void *a, const void *b)
{
    return ((const struct receipt *)a)->total == ((const struct receipt *)b)->total;
}

static void comparisons_replace_the_bytes(void **unused)
{
    (void)unused;
    assert_habit(SOILS_PADDING, "gave unequal results", 1);
    wf_check check = usual;
    check.same_result = same_receipt;
    assert_reports(&tally_type, &check, WF_INVALID, "left unequal states");
    check.same_state = same_tally;
    assert_passes(&tally_type, &check);
    habit = STAMPS_RESULT;
    assert_reports(&tally_type, &check, WF_INVALID, "gave unequal results");
}

/* As assigning a struct does, this copies the padding of a local, which is stack garbage. */
static bool add_by_assignment(void *state, const void *op, void *result)
{
    struct receipt receipts[16];
    for (size_t i = 0; i < COUNT(receipts); i++) {
        receipts[i].changed = true;
        receipts[i].total = *(const uint64_t *)op;
        receipts[i].pointer = NULL;
    }
    void *(*const volatile assign)(void *, const void *, size_t) = memcpy;
    assign(result, &receipts[COUNT(receipts) / 2], sizeof *receipts);
    assign(state, &receipts[COUNT(receipts) / 2], sizeof *receipts);
    memset(receipts, (int)(++ticks % 256), sizeof receipts);
    assign(receipts, receipts + 1, 0); /* keeps the litter from being optimised away */
    return true;
}

static void litter_on_the_stack_is_no_alarm(void **unused)
{
    (void)unused;
    wf_type type = tally_type;
    type.apply = add_by_assignment;
    assert_passes(&type, &usual);
}

static bool add_hash_of_padding(void *state, const void *op, void *result)
{
    struct receipt receipt;
    struct receipt keys[16];
    void *(*const volatile assign)(void *, const void *, size_t) = memcpy;
    keys[8].changed = true;
    keys[8].total = *(const uint64_t *)op;
    assign(&receipt, &keys[8], sizeof receipt);
    for (size_t i = 0; i != offsetof(struct receipt, pointer); i++)
        ((struct tally *)state)->total += 31 * (uint64_t)((const unsigned char *)&receipt)[i];
    (void)result;
    return true;
}

static void a_hash_of_padding_is_found(void **unused)
{
    (void)unused;
    wf_type type = tally_type;
    type.apply = add_hash_of_padding;
    assert_reports(&type, &usual, WF_INVALID, "apply reads uninitialised memory");
}

static bool replay_receipt(void *state, const void *op, const void *result)
{
    struct tally *const tally = state;
    tally->sign = '+';
    tally->total += *(const uint64_t *)op;
    (void)result;
    return true;
}

static void replay_must_match_apply(void **unused)
{
    (void)unused;
    wf_type type = tally_type;
    type.replay = replay_receipt;
    habit = STAMPS_RESULT;
    assert_passes(&type, &usual);
    habit = STAMPS_STATE;
    assert_int_equal(assert_reports(&type, &usual, WF_INVALID, "replay disagrees").ops_run,
                     TRIGGERED_AT);
}

static bool init_by_clock(void *state)
{
    ((struct tally *)state)->stamp = ++ticks;
    return true;
}

static void init_must_repeat_itself(void **unused)
{
    (void)unused;
    wf_check check = usual;
    check.init = init_by_clock;
    assert_int_equal(assert_reports(&tally_type, &check, WF_INVALID, "init is not").ops_run, 0);
}

#define WIDE 256

static bool count_if_aligned(void *state, const void *op, void *result)
{
    assert_int_equal((uintptr_t)state % WIDE, 0);
    assert_true(op && (uintptr_t)op % _Alignof(max_align_t) == 0);
    assert_true(result && (uintptr_t)result % _Alignof(max_align_t) == 0);
    ++*(unsigned char *)state;
    ticks++;
    return true;
}

static void odd_sizes_are_aligned(void **unused)
{
    (void)unused;
    static const char ops[3][13];
    wf_type type = {.state_size = 1, .state_align = WIDE, .apply = count_if_aligned};
    assert_passes(&type, &(wf_check){.op_count = 3});
    assert_true(ticks >= 6);
    type.op_size = sizeof *ops;
    type.result_size = 1;
    assert_passes(&type, &(wf_check){.ops = ops, .op_count = 3});
}

static void forget(void *state)
{
    (void)state;
}

static void *never(void *context, size_t size, size_t align)
{
    (void)context, (void)size, (void)align;
    return NULL;
}

static void bad_arguments_are_named(void **unused)
{
    (void)unused;
    assert_reports(NULL, &usual, WF_INVALID, "the type is NULL");
    assert_reports(&(wf_type){.state_size = 1}, &usual, WF_INVALID, "no apply");
    assert_reports(&(wf_type){.state_size = 1, .apply = add, .destroy = forget}, &usual, WF_INVALID,
                   "copy is missing");
    assert_reports(&tally_type, NULL, WF_INVALID, "are NULL");
    assert_reports(&tally_type, &(wf_check){.op_count = 1}, WF_INVALID, "are NULL");
    assert_reports(&tally_type, &(wf_check){.allocator = {.allocate = never}}, WF_INVALID,
                   "the allocator");
    for (size_t less = 0; less < 3; less++)
        assert_reports(&tally_type, &(wf_check){.ops = amounts, .op_count = SIZE_MAX - less},
                       WF_NO_MEMORY, "ran out of memory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(right_types_pass, reset),
        cmocka_unit_test_setup(each_habit_is_named_and_located, reset),
        cmocka_unit_test_setup(a_refusal_by_false_is_explained, reset),
        cmocka_unit_test_setup(a_slow_input_shows_when_disturbed, reset),
        cmocka_unit_test_setup(comparisons_replace_the_bytes, reset),
        cmocka_unit_test_setup(litter_on_the_stack_is_no_alarm, reset),
        cmocka_unit_test_setup(a_hash_of_padding_is_found, reset),
        cmocka_unit_test_setup(replay_must_match_apply, reset),
        cmocka_unit_test_setup(init_must_repeat_itself, reset),
        cmocka_unit_test_setup(odd_sizes_are_aligned, reset),
        cmocka_unit_test_setup(bad_arguments_are_named, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
