/* What every file of the unit tests starts from. Each file is one cmocka group, listed in main.c.
 */
#ifndef UNIT_UNIT_H
#define UNIT_UNIT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "../support/crowd.h"
#include "../support/depth.h"
#include "../support/expect.h"
#include "../support/ledger.h"
#include "../support/random.h"
#include "../support/samples.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* A test fails also if an expect() did not hold, on whichever thread. */
#define TEST(name)                                     \
    static void name##_body(void);                     \
    static void name(void **unused)                    \
    {                                                  \
        (void)unused;                                  \
        (void)broken_expectation();                    \
        probe_begin(NULL);                             \
        name##_body();                                 \
        assert_string_equal(broken_expectation(), ""); \
    }                                                  \
    static void name##_body(void)

#define assert_ok(status) assert_int_equal(status, WF_OK)
#define assert_at_most(value, most) assert_in_range(value, 0, most)
#define assert_at_least(value, least) assert_in_range(value, least, UINT64_MAX)

/* Naps at random probes, so that calls overlap at every step however few cores there are. */
extern const probe_plan drowsy;

int test_basics(void);
int test_consensus(void);
int test_logs(void);
int test_universal(void);
int test_arena(void);
int test_calls(void);
int test_progress(void);
int test_signals(void);
int test_memory(void);
int test_cost(void);
int test_failures(void);
int test_states(void);
int test_real_time(void);
int test_children(void);
int test_views(void);
int test_publication(void);
int test_typed(void);
int test_requests(void);
int test_journals(void);
int test_sleeping(void);
int test_deaths(void);
int test_drift(void);

#endif
