#include "memory_bound.h"

#include "unit.h"

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

void assert_memory_bound(const wf_object *object, const wf_type *type, const ledger *books,
                         size_t callers, size_t journal_bytes)
{
    const wf_stats stats = wf_object_stats(object);
    assert_in_range(stats.copies, 2, 2 * callers + 1);
    assert_at_most(stats.seats, 4 * callers);

    const size_t state = round_up(type->state_size, larger(type->state_align, 64));
    const size_t call = 64 + round_up(type->op_size, 16) + 2 * round_up(type->result_size, 16);
    const size_t record = 64 + 4 * larger(callers + 1, 5) * call;
    const size_t by_default = larger(type->state_size / 16, type->destroy ? 8192 : 0);
    const size_t journal = larger(by_default, journal_bytes) + 64;
    const size_t headers = 2 * callers + 1;
    assert_at_most(relaxed_load(&books->live_bytes),
                   3072 + 2 * headers * 448 + stats.copies * (state + call) +
                       headers * (record + journal) + stats.seats * (128 + call));
}
