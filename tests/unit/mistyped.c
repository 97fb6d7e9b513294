/* A correct use of WF_DEFINE. check-mistyped compiles it again with each of these macros redefined,
 * and requires the compiler to object. */
#include <waitfree/typed.h>

typedef struct balance {
    long total;
} balance;

typedef struct deposit {
    long amount;
} deposit;

typedef struct slip {
    long before;
} slip;

typedef struct wide {
    _Alignas(256) long value;
} wide;

bool on_apply(balance *state, const deposit *op, slip *result);
bool on_copy(balance *to, const balance *from);
void on_destroy(balance *state);
bool on_replay(balance *state, const deposit *op, const slip *result);

bool swapped_apply(balance *state, const slip *op, deposit *result);
bool changing_apply(balance *state, deposit *op, slip *result);
void silent_apply(balance *state, const deposit *op, slip *result);
bool untyped_apply(void *state, const void *op, void *result);

#ifndef CALLBACKS
#define CALLBACKS on_apply, on_copy, on_destroy, on_replay
#endif
#ifndef OTHER_OP
#define OTHER_OP deposit
#endif
#ifndef STATEMENT
#define STATEMENT (void)account_apply(handle, op, result)
#endif

#define DEFINE_EXPANDED(...) WF_DEFINE(__VA_ARGS__)
DEFINE_EXPANDED(account, balance, deposit, slip, CALLBACKS);

bool on_other(balance *state, const OTHER_OP *op, slip *result);
DEFINE_EXPANDED(other, balance, OTHER_OP, slip, on_other, NULL, NULL, NULL);

DEFINE_EXPANDED(one, balance, deposit, slip, on_apply);
DEFINE_EXPANDED(two, balance, deposit, slip, on_apply, on_copy);
DEFINE_EXPANDED(three, balance, deposit, slip, on_apply, on_copy, on_destroy);

void use(account *handle, const deposit *op, slip *result)
{
    (void)account_try_apply(handle, op, result);
    (void)one_object(WF_HANDLE(one, account_object(handle)));
    STATEMENT;
}
