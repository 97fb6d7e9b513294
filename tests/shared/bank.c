#include "bank.h"

_Static_assert(sizeof(bank) == 16384, "the bank has 16 KiB");

bool bank_transfer(bank *state, const transfer *op, uint8_t *made)
{
    const uint64_t random = scramble((uint64_t)op->life << 32 | op->number);
    const int64_t amount = (int64_t)(random >> 44) + 1;
    state->balances[random % ACCOUNTS] -= amount;
    on_access(__func__);
    state->balances[(random >> 20) % ACCOUNTS] += amount;
    *made = state->made[op->life]++;
    return true;
}

static bool apply(void *state, const void *op, void *result)
{
    return bank_transfer(state, op, result);
}

const wf_type bank_type = {
    .state_size = sizeof(bank), .op_size = sizeof(transfer), .result_size = 1, .apply = apply};

bool bank_is_balanced(const bank *state)
{
    int64_t sum = 0;
    for (size_t i = 0; i != ACCOUNTS; i++)
        sum += state->balances[i];
    return sum == 0;
}
