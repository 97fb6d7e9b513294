/* wf_submit: functions, sizes, batches and limits. */
#include "../support/probed.h"

#include "rig.h"

static const wf_mode modes[] = {WF_PATIENT, WF_NOW, WF_TRY};
static const size_t mib = (size_t)1 << 20;

typedef struct tape {
    uint64_t count;
    uint64_t sum; /* of the operations' hashes, so their order does not matter */
} tape;

static uint64_t hash_of(const unsigned char *bytes, size_t size)
{
    uint64_t hash = size;
    for (size_t i = 0; i < size; i++)
        hash = hash * 1099511628211U + bytes[i];
    return hash;
}

/* Its result is the operation backwards. An operation that begins with 0xFF runs out of memory. */
static bool reverse(void *state, wf_request *request)
{
    const unsigned char *const op = request->op;
    unsigned char *const result = request->result;
    (void)probe(AT_APPLY);
    expect(((uintptr_t)op | (uintptr_t)result) % _Alignof(max_align_t) == 0, "bytes are aligned");
    expect(request->result_size == 0, "a result starts empty");
    memset(result, 0xEE, request->result_room);
    if (request->op_size != 0 && op[0] == 0xFF)
        return false;
    for (size_t i = 0; i < request->op_size && i < request->result_room; i++)
        result[i] = op[request->op_size - 1 - i];
    request->result_size = request->op_size;
    ((tape *)state)->count++;
    ((tape *)state)->sum += hash_of(op, request->op_size);
    return true;
}

static bool count_up(void *state, const void *op, void *result)
{
    (void)op;
    (void)probe(AT_APPLY);
    *(uint64_t *)result = ((tape *)state)->count++;
    return true;
}

typedef struct desk {
    wf_object *object;
    ledger books;
    _Atomic(uint64_t) count;
    _Atomic(uint64_t) sum;
    size_t largest;
    size_t longest;
    uint64_t seed;
} desk;

static void open_desk(desk *it, size_t limit, wf_options options)
{
    const wf_type type = {.state_size = sizeof(tape),
                          .result_size = sizeof(uint64_t),
                          .apply = count_up,
                          .request_limit = limit};
    options.allocator = ledger_allocator(&it->books);
    assert_ok(wf_object_create(&it->object, &type, &(tape){0, 0}, &options));
}

static tape read_tape(desk *it)
{
    wf_view view = wf_view_open(it->object);
    const tape seen = *(const tape *)view.state;
    wf_view_close(&view);
    return seen;
}

/* Two more updates show both copies. */
static void close_desk(desk *it)
{
    for (uint64_t more = 1; more <= 2; more++) {
        assert_ok(wf_try_apply(it->object, NULL, NULL));
        assert_int_equal(read_tape(it).count, relaxed_load(&it->count) + more);
        assert_int_equal(read_tape(it).sum, relaxed_load(&it->sum));
    }
    wf_object_destroy(it->object);
    assert_true(ledger_is_settled(&it->books));
}

static uint64_t draw(uint64_t *seed, uint64_t limit)
{
    return scramble(++*seed) % limit;
}

/* A request in buffers of its own, unaligned, with a guard byte after the room. */
static wf_request make_request(uint64_t *seed, size_t size, size_t room)
{
    unsigned char *const op = (unsigned char *)zeroed(1, size + room + 2) + 1;
    const uint64_t salt = draw(seed, 251);
    for (size_t i = 0; i < size; i++)
        op[i] = (unsigned char)((salt + 7 * i) % 251);
    return (wf_request){reverse, op, size, op + size, room, 99, WF_BUSY};
}

static void settle_request(desk *it, const wf_request *request, wf_status expected)
{
    const unsigned char *const op = request->op;
    const unsigned char *const result = request->result;
    const size_t size = expected == WF_OK ? request->op_size : 0;
    bool is_right = request->status == expected && request->result_size == size;
    for (size_t i = 0; i <= request->result_room; i++)
        is_right &= result[i] == (i < size && i < request->result_room ? op[size - 1 - i] : 0);
    expect(is_right, "a request gets its status, its size and its result, and no other byte");
    if (expected == WF_OK) {
        relaxed_add(&it->count, 1);
        relaxed_add(&it->sum, hash_of(op, size));
    }
    free((unsigned char *)request->op - 1);
}

static size_t draw_size(uint64_t *seed, size_t largest)
{
    return (size_t)draw(seed, (largest >> draw(seed, 10)) + 1);
}

/* Some batches have a request that fails. */
static void submit_a_batch(desk *it, uint64_t *seed, wf_mode mode)
{
    const size_t count = 1 + draw_size(seed, it->longest - 1);
    const size_t failing = (size_t)draw(seed, 4 * count);
    wf_request *const requests = zeroed(count, sizeof *requests);
    for (size_t i = 0; i < count; i++) {
        const size_t size = draw_size(seed, it->largest - 1) + (i == failing);
        requests[i] = make_request(seed, size, draw_size(seed, it->largest));
        if (i == failing)
            *(unsigned char *)requests[i].op = 0xFF;
    }
    const wf_status status = wf_submit(it->object, requests, count, mode);
    const bool was_busy = mode == WF_TRY && status == WF_BUSY;
    expect(was_busy || status == (failing < count ? WF_NO_MEMORY : WF_OK), "a batch's status");
    for (size_t i = 0; i < count; i++)
        settle_request(it, &requests[i], was_busy || i >= failing ? status : WF_OK);
    free(requests);
}

static void submit_batches(void *context, size_t index)
{
    desk *const it = context;
    uint64_t seed = scramble(it->seed + index);
    for (size_t i = 0; i < 30; i++)
        submit_a_batch(it, &seed, modes[draw(&seed, LENGTH(modes))]);
}

static const wf_options setups[] = {{.reserve_callers = 0},
                                    {.journal_bytes = 2048},
                                    {.standby_copies = 2, .journal_bytes = 8192},
                                    {.reserve_callers = 4}};

TEST(seeded_sizes_rooms_and_batch_lengths_come_back_right)
{
    const size_t shapes[][2] = {{3000, 8}, {40, 300}, {9, WF_BATCH_LIMIT}};
    const probe_plan now_and_then = {.nap = {AT_ANY, .one_in = 4000}};
    uint64_t helped = 0;
    for (size_t round = 0; round < repetitions(12); round++) {
        const size_t *const shape = shapes[round % LENGTH(shapes)];
        desk it = {.largest = shape[0], .longest = shape[1], .seed = 100 * round};
        open_desk(&it, 2 * it.largest * it.longest, setups[round % LENGTH(setups)]);
        const size_t traffic = ledger_traffic(&it.books);
        run_together(4, &now_and_then, submit_batches, &it);
        if (setups[round % LENGTH(setups)].reserve_callers != 0)
            assert_int_equal(ledger_traffic(&it.books), traffic);
        helped += wf_object_stats(it.object).helped;
        close_desk(&it);
    }
    assert_at_least(helped, 1);
}

static void submit_the_largest(void *context)
{
    desk *const it = context;
    uint64_t seed = 1;
    wf_request request = make_request(&seed, it->largest, it->largest);
    expect(wf_submit(it->object, &request, 1, WF_NOW) == WF_OK, "a call succeeds");
    settle_request(it, &request, WF_OK);
}

/* Returns the helper's atomic accesses, and the bytes that the object then has. */
static uint64_t help_with(size_t size, size_t *bytes)
{
    desk it = {.largest = size};
    open_desk(&it, 32 * mib, setups[0]);
    actor parked[] = {{submit_the_largest, &it, .park = {AT_APPLY, .nth = 1}},
                      {submit_the_largest, &it, .park = {AT_APPLY, .nth = 1}}};
    assert_true(actor_start(&parked[0]) && actor_start(&parked[1]));
    probe_begin(NULL);
    assert_ok(wf_apply_now(it.object, NULL, NULL));
    const uint64_t steps = probe_count(AT_ATOMIC);
    relaxed_add(&it.count, 1);
    assert_int_equal(wf_object_stats(it.object).helped, 1);
    *bytes = relaxed_load(&it.books.live_bytes);
    actor_finish(&parked[1]);
    actor_finish(&parked[0]);
    close_desk(&it);
    return steps;
}

TEST(a_helped_request_costs_in_proportion_to_its_size_and_not_its_limit)
{
    for (size_t size = 16; size <= by_depth_and_build(mib / 16, 16 * mib); size *= 16) {
        size_t bytes = 0;
        assert_at_most(help_with(size, &bytes), 300 + size * 6 / 8);
        assert_at_most(bytes, 8192 + 18 * size);
    }
}

static void assert_refused(desk *it, wf_request bad, wf_mode mode)
{
    wf_request batch[] = {{.function = NULL}, bad};
    probe_begin(NULL);
    assert_int_equal(wf_submit(it->object, batch, 2, mode), WF_INVALID);
    assert_int_equal(probe_count(AT_ANY), 0);
    assert_true(batch[0].status == WF_INVALID && batch[1].status == WF_INVALID);
}

TEST(a_bad_batch_is_refused_before_anything_is_done)
{
    const char bytes[100] = {0};
    desk it = {0};
    open_desk(&it, 100 + sizeof(uint64_t), setups[0]);
    assert_refused(&it, (wf_request){reverse, NULL, .op_size = 1}, WF_NOW);
    assert_refused(&it, (wf_request){reverse, bytes, 100, .result_room = 1}, WF_TRY);
    assert_refused(&it, (wf_request){reverse, bytes, SIZE_MAX, .result_room = 2}, WF_PATIENT);
    assert_refused(&it, (wf_request){reverse, bytes, 2, .result_room = SIZE_MAX}, WF_PATIENT);
    assert_refused(&it, (wf_request){.function = reverse}, (wf_mode)3);
    wf_request *const many = zeroed(WF_BATCH_LIMIT + 1, sizeof *many);
    for (size_t i = 0; i <= WF_BATCH_LIMIT; i++)
        many[i].function = reverse;
    assert_int_equal(wf_submit(it.object, many, WF_BATCH_LIMIT + 1, WF_PATIENT), WF_INVALID);
    assert_int_equal(many[WF_BATCH_LIMIT].status, WF_INVALID);
    assert_int_equal(wf_submit(it.object, NULL, 1, WF_PATIENT), WF_INVALID);
    assert_int_equal(wf_submit(NULL, many, 1, WF_PATIENT), WF_INVALID);
    assert_ok(wf_submit(it.object, NULL, 0, WF_PATIENT));
    assert_ok(wf_submit(it.object, many, WF_BATCH_LIMIT, WF_TRY));
    relaxed_add(&it.count, WF_BATCH_LIMIT);
    free(many);
    close_desk(&it);

    desk plain = {0};
    open_desk(&plain, 0, setups[0]);
    assert_refused(&plain, (wf_request){.function = reverse}, WF_PATIENT);
    close_desk(&plain);
}

TEST(a_type_may_have_functions_alone)
{
    wf_type type = {.state_size = sizeof(tape)};
    wf_object *object = NULL;
    assert_int_equal(wf_object_create(&object, &type, &(tape){0, 0}, NULL), WF_INVALID);
    type.request_limit = 32 * mib + 1;
    assert_int_equal(wf_object_create(&object, &type, &(tape){0, 0}, NULL), WF_INVALID);
    type.request_limit = 8;
    assert_ok(wf_object_create(&object, &type, &(tape){0, 0}, NULL));
    assert_int_equal(wf_apply(object, NULL, NULL), WF_INVALID);
    assert_int_equal(wf_submit(object, &(wf_request){.function = NULL}, 1, WF_NOW), WF_INVALID);
    char text[] = "abc";
    wf_request over_its_op = {reverse, text, 3, text, .result_room = 3};
    assert_ok(wf_submit(object, &over_its_op, 1, WF_TRY));
    assert_string_equal(text, "cba");
    wf_object_destroy(object);
}

static void count_by_threes(void *context, size_t index)
{
    desk *const it = context;
    for (size_t i = 0; i < MIXED_CALLS; i++) {
        uint64_t before[3] = {0};
        wf_request batch[] = {{.result = &before[0]}, {.result = NULL}, {.result = &before[2]}};
        expect(wf_submit(it->object, batch, 3, modes[index % 2]) == WF_OK, "a call succeeds");
        expect(before[0] % 3 == 0 && before[2] == before[0] + 2, "nothing comes inside a batch");
        expect(batch[1].result_size == sizeof(uint64_t), "`apply` gives the type's result size");
        expect(read_tape(it).count % 3 == 0, "no view sees part of a batch");
        relaxed_add(&it->count, 3);
    }
}

TEST(a_batch_of_the_types_own_operations_takes_effect_at_one_instant)
{
    for (size_t setup = 0; setup < LENGTH(setups); setup++) {
        desk it = {0};
        open_desk(&it, 0, setups[setup]);
        run_together(3, &(probe_plan){.nap = {AT_ANY, .one_in = 200}}, count_by_threes, &it);
        close_desk(&it);
    }
}

/* Its operation and its result would each fit on the stack, but not both. */
TEST(a_middling_request_leaves_room_for_wf_try_apply_to_replay_it)
{
    const wf_type type = {sizeof(tape), .result_size = sizeof(uint64_t), .apply = count_up,
                          .request_limit = 4096};
    const unsigned char op[200] = {0};
    wf_request small = {reverse, op, 8, .result_room = 8};
    wf_request wide = {reverse, op, sizeof op, .result_room = 0};
    wf_request middling = {reverse, op, sizeof op, .result_room = 100};
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, &type, &(tape){0}, NULL));
    for (size_t i = 0; i < 4; i++)
        assert_ok(wf_submit(object, &wide, 1, WF_PATIENT));
    for (size_t i = 0; i < 20; i++) {
        assert_ok(wf_submit(object, &small, 1, WF_PATIENT));
        assert_ok(wf_submit(object, &middling, 1, WF_PATIENT));
        assert_ok(wf_try_apply(object, NULL, NULL));
    }
    assert_at_most(wf_object_stats(object).takeovers, 1);
    wf_object_destroy(object);
}

/* A type without operations of its own begins with the smallest records. */
TEST(with_standbys_lone_requests_of_every_small_size_fit_their_records)
{
    const wf_type type = {.state_size = sizeof(tape), .request_limit = 4096};
    uint64_t seed = 0;
    desk it = {0};
    assert_ok(wf_object_create(&it.object, &type, &(tape){0}, &(wf_options){.standby_copies = 2}));
    for (size_t i = 0; i < (size_t)3 * 140; i++) {
        wf_request request = make_request(&seed, i / 3, i / 3);
        assert_ok(wf_submit(it.object, &request, 1, modes[i % 2]));
        settle_request(&it, &request, WF_OK);
        wfi_record *const record = wfi_copy_record(wfi_current(it.object, wfi_head(it.object)));
        const wfi_word *const words = wfi_record_words(record);
        assert_at_most(wfi_get(&words[WFI_RECORD_ENTRIES]) + wfi_get(&words[WFI_RECORD_LENGTH]),
                       record->room);
    }
    wf_view views[3];
    for (size_t i = 0; i < LENGTH(views); i++) {
        views[i] = wf_view_open(it.object);
        wf_request empty = make_request(&seed, 0, 0);
        assert_ok(wf_submit(it.object, &empty, 1, WF_NOW));
        settle_request(&it, &empty, WF_OK);
        assert_int_equal(read_tape(&it).sum, relaxed_load(&it.sum));
    }
    close_views(views, LENGTH(views));
    assert_int_equal(wf_object_stats(it.object).takeovers, 0);
    wf_object_destroy(it.object);
}

int test_requests(void)
{
    const struct CMUnitTest requests[] = {
        cmocka_unit_test(seeded_sizes_rooms_and_batch_lengths_come_back_right),
        cmocka_unit_test(a_helped_request_costs_in_proportion_to_its_size_and_not_its_limit),
        cmocka_unit_test(a_bad_batch_is_refused_before_anything_is_done),
        cmocka_unit_test(a_type_may_have_functions_alone),
        cmocka_unit_test(a_batch_of_the_types_own_operations_takes_effect_at_one_instant),
        cmocka_unit_test(a_middling_request_leaves_room_for_wf_try_apply_to_replay_it),
        cmocka_unit_test(with_standbys_lone_requests_of_every_small_size_fit_their_records),
    };
    return cmocka_run_group_tests(requests, NULL, NULL);
}
