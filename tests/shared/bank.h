/* A bank of 16 KiB. Each life of a worker makes the transfers numbered 0, 1, 2 and so on, whose
 * accounts and amounts follow from those two numbers. So the balances can be worked out again. */
#ifndef SHARED_BANK_H
#define SHARED_BANK_H

#include "rig.h"

enum { ACCOUNTS = 768, LIVES = 10240 };

typedef struct bank {
    int64_t balances[ACCOUNTS]; /* they add up to 0 */
    uint8_t made[LIVES];        /* each life's transfers, modulo 256 */
} bank;

typedef struct transfer {
    uint32_t life;
    uint32_t number;
} transfer;

/* The result is `made` for that life, as it was before. */
bool bank_transfer(bank *state, const transfer *op, uint8_t *made);
extern const wf_type bank_type;

bool bank_is_balanced(const bank *state);

#endif
