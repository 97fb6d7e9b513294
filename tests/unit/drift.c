/* wf_object_verify, on the usual ways in which copies drift apart. */
#include <fenv.h>
#include <stdlib.h>

#include <waitfree.h>

#include "unit.h"

typedef enum habit {
    SOUND,
    FOLLOWS_POINTER,
    HASHES_PADDING,
    DRAWS,
    READS_CLOCK,
    DIVIDES,
    HABITS
} habit;

typedef struct operation {
    habit habit;
    const uint64_t *amount;
} operation;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): that is the mistake. */
typedef struct padded {
    char sign;
    uint64_t amount;
} padded;

/* What a local's padding holds depends on what ran before. This stands for that. */
static int litter;

static uint64_t hash_with_padding(void)
{
    padded key;
    memset(&key, litter, sizeof key);
    ((volatile padded *)&key)->sign = '+';
    ((volatile padded *)&key)->amount = 1;
    uint64_t hash = 0;
    for (size_t i = 0; i != sizeof key; i++)
        hash = 31 * hash + ((const volatile unsigned char *)&key)[i];
    return hash;
}

static uint64_t a_third(void)
{
    volatile float quotient = 1;
    quotient /= 3;
    return (uint64_t)((double)quotient * 1e9);
}

static bool add(void *state, const void *op, void *result)
{
    const operation *const given = op;
    uint64_t *const total = state;
    (void)result;
    *total += given->habit == FOLLOWS_POINTER  ? *given->amount
              : given->habit == HASHES_PADDING ? hash_with_padding()
              : given->habit == DRAWS          ? (uint64_t)rand() /* NOLINT: that is the mistake. */
              : given->habit == READS_CLOCK    ? wfi_clock_ns()
              : given->habit == DIVIDES        ? a_third()
                                               : 1;
    return true;
}

static const wf_type sum = {
    .state_size = sizeof(uint64_t), .op_size = sizeof(operation), .apply = add};

static wf_object *create(const wf_type *type, const wf_options *options)
{
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, type, (uint64_t[2]){0}, options));
    return object;
}

TEST(each_usual_mistake_is_found)
{
    for (habit mistake = SOUND; mistake != HABITS; mistake++) {
        wf_object *const object = create(&sum, NULL);
        bool alike = false;
        assert_true(wf_object_verify(object, NULL, &alike) == WF_OK && alike);
        uint64_t amount = 1;
        assert_ok(wf_apply(object, &(operation){mistake, &amount}, NULL));
        amount++;
        litter++;
        wfi_nap(1000000);
        assert_int_equal(fesetround(FE_DOWNWARD), 0);
        assert_ok(wf_apply(object, &(operation){SOUND, NULL}, NULL));
        assert_int_equal(fesetround(FE_TONEAREST), 0);
        assert_ok(wf_object_verify(object, NULL, &alike));
        assert_int_equal(alike, mistake == SOUND);
        assert_int_equal(wf_object_stats(object).takeovers, 0);
        wf_object_destroy(object);
    }
}

static bool always(const void *a, const void *b)
{
    return a != b;
}

static bool copy_sum(void *to, const void *from)
{
    return memcpy(to, from, sizeof(uint64_t)) != NULL;
}

static size_t second_word(const void *state)
{
    return (size_t)((const uint64_t *)state)[1];
}

TEST(it_compares_by_the_function_or_as_far_as_the_extent)
{
    wf_type types[] = {sum, sum};
    types[0].copy = copy_sum;
    types[1].state_size *= 2;
    types[1].extent = second_word;
    for (size_t i = 0; i != LENGTH(types); i++) {
        wf_object *object = NULL;
        bool alike = true;
        assert_ok(wf_object_create(&object, &types[i], (uint64_t[2]){0, 16}, NULL));
        assert_ok(wf_apply(object, &(operation){DRAWS, NULL}, NULL));
        assert_int_equal(wf_object_verify(object, NULL, &alike), i == 0 ? WF_INVALID : WF_OK);
        assert_false(alike);
        assert_true(wf_object_verify(object, always, &alike) == WF_OK && alike);
        assert_ok(wf_object_verify(object, always, NULL));
        wf_object_destroy(object);
    }
    assert_int_equal(wf_object_verify(NULL, always, NULL), WF_INVALID);
}

TEST(it_never_copies_the_state)
{
    wf_object *const object = create(&sum, &(wf_options){.reserve_callers = 2});
    wf_view view = wf_view_open(object);
    assert_ok(wf_apply(object, &(operation){SOUND, NULL}, NULL));
    assert_int_equal(wf_object_verify(object, NULL, NULL), WF_BUSY);
    assert_int_equal(wf_object_stats(object).takeovers, 0);
    wf_view_close(&view);
    assert_ok(wf_object_verify(object, NULL, NULL));
    wf_object_destroy(object);
}

enum { THREADS = 4, CALLS = 400 };

static void update_or_verify(void *object, size_t index)
{
    size_t answers = 0;
    for (size_t call = 0; call != CALLS; call++) {
        bool alike = false;
        if (index % 2)
            expect(wf_apply(object, &(operation){SOUND, NULL}, NULL) == WF_OK,
                   "an update succeeds");
        else if (wf_object_verify(object, NULL, &alike) == WF_OK)
            answers += expect(alike, "sound copies are alike");
    }
    expect(index % 2 || answers != 0, "there are answers");
}

TEST(it_raises_no_alarm_among_writers)
{
    for (size_t round = 0; round != repetitions(4); round++) {
        wf_object *const object = create(&sum, &(wf_options){.standby_copies = round % 2 * 2});
        run_together(THREADS, &drowsy, update_or_verify, object);
        wf_view view = wf_view_open(object);
        assert_int_equal(*(const uint64_t *)view.state, THREADS / 2 * CALLS);
        wf_view_close(&view);
        wf_object_destroy(object);
    }
}

int test_drift(void)
{
    const struct CMUnitTest drift[] = {
        cmocka_unit_test(each_usual_mistake_is_found),
        cmocka_unit_test(it_compares_by_the_function_or_as_far_as_the_extent),
        cmocka_unit_test(it_never_copies_the_state),
        cmocka_unit_test(it_raises_no_alarm_among_writers),
    };
    return cmocka_run_group_tests(drift, NULL, NULL);
}
