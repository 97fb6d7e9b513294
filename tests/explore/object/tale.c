#include "tale.h"

#include "../../sched/scheduler.h"

static uint32_t draws;

static uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash + value + 1) * UINT64_C(0x9E3779B97F4A7C15);
    return hash ^ hash >> 29;
}

static uint64_t seal_of(const tale *state)
{
    return mix(mix(mix(state->told, tale_digest(state)), state->luck), state->birth);
}

uint64_t tale_digest(const void *state)
{
    const tale *const told = state;
    return (uint64_t)told->order << 32 | told->length;
}

const tale *tale_begin(void)
{
    static tale initial;
    initial.seal = seal_of(&initial);
    draws = 0;
    return &initial;
}

tale_op tale_make_op(uint32_t id, uint32_t known_length, bool doomed)
{
    return (tale_op){id, (uint16_t)known_length, doomed,
                     (uint32_t)mix(mix(id, (uint16_t)known_length), doomed)};
}

tale tale_snapshot(const tale *state)
{
    if (state->seal != seal_of(state) || (state->owned && *state->owned != state->order))
        sim_fail("a state is read while half written, or after it was destroyed");
    return *state;
}

void tale_require_unchanged(const tale *state, const tale *snapshot)
{
    if (state->seal != snapshot->seal || tale_digest(state) != tale_digest(snapshot) ||
        state->owned != snapshot->owned)
        sim_fail("a state is changed while another thread is using it");
}

static bool specified_apply(void *state, const void *op, void *result)
{
    tale *const told = state;
    told->order = (uint32_t)mix(told->order, ((const tale_op *)op)->id);
    told->length++;
    *(tale_result *)result = (tale_result){told->order, (uint16_t)told->length, 0, 0};
    return true;
}

static void require_fitting(const tale *state, const tale_op *op)
{
    if (op->seal != tale_make_op(op->id, op->known_length, op->doomed).seal)
        sim_fail("an operation is torn");
    if (op->id < 64 && state->told >> op->id & 1)
        sim_fail("operation %u is applied twice to one state", (unsigned)op->id);
    if (state->length < op->known_length)
        sim_fail("operation %u meets a state older than its call", (unsigned)op->id);
}

static bool advance(tale *state, const tale_op *op, tale_result *result, uint8_t luck,
                    const char *callback)
{
    const tale before = tale_snapshot(state);
    const tale_op given = *op;
    require_fitting(state, op);
    if (op->doomed || tale_fails(false))
        return false;
    specified_apply(state, op, result);
    const tale half_written = *state;
    tale_point(callback);
    tale_require_unchanged(state, &half_written);
    if (op->seal != given.seal || result->order != state->order)
        sim_fail("an operation or its result is overwritten during a callback");
    result->luck_before = (uint8_t)before.luck;
    result->luck = luck;
    state->luck = luck;
    state->told |= op->id < 64 ? UINT64_C(1) << op->id : 0;
    if (state->owned)
        *state->owned = state->order;
    state->seal = seal_of(state);
    return true;
}

static bool apply(void *state, const void *op, void *result)
{
    return advance(state, op, result, 0, "apply");
}

static bool apply_by_luck(void *state, const void *op, void *result)
{
    return advance(state, op, result, (uint8_t)++draws, "apply");
}

static bool replay(void *state, const void *op, const void *result)
{
    const tale_result *const agreed = result;
    tale_result own;
    if (!advance(state, op, &own, agreed->luck, "replay"))
        return false;
    if (memcmp(&own, agreed, sizeof own) != 0)
        sim_fail("replay is given a result that apply did not give on this state");
    return true;
}

static bool copy(void *to, const void *from)
{
    tale *const target = to;
    const tale source = tale_snapshot(from);
    if (tale_fails(true))
        return false;
    *target = source;
    target->birth = ++draws;
    const tale half_written = *target;
    tale_point("copy");
    tale_require_unchanged(from, &source);
    tale_require_unchanged(target, &half_written);
    const wf_allocator heap = sim_allocator();
    target->owned = wfi_allocate(&heap, 1, sizeof(uint32_t), 1);
    *target->owned = target->order;
    target->seal = seal_of(target);
    return true;
}

static void destroy(void *state)
{
    tale *const doomed = state;
    const wf_allocator heap = sim_allocator();
    wfi_release(&heap, tale_snapshot(doomed).owned, 1, sizeof(uint32_t), 1);
    doomed->seal++;
}

#define LAYOUT sizeof(tale), TALE_ALIGN, sizeof(tale_op), sizeof(tale_result)

const wf_type tale_types[TALE_KINDS] = {
    [FLAT] = {LAYOUT, apply, NULL, NULL, NULL, 0},
    [DEEP] = {LAYOUT, apply, copy, destroy, NULL, 0},
    [LUCKY] = {LAYOUT, apply_by_luck, copy, destroy, replay, 0},
};

const wf_type tale_specification = {.state_size = sizeof(tale),
                                    .op_size = sizeof(tale_op),
                                    .result_size = sizeof(tale_result),
                                    .apply = specified_apply};
