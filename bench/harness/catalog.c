#include "catalog.h"

extern const contender mutex_contender, typed_contender, generic_contender, rwlock_contender,
    spinlock_contender, combining_contender, left_right_contender, ck_fifo_contender,
    ck_ring_contender, lfht_contender, bare_contender, universal_cas_contender,
    universal_consensus_contender, cas_log_contender, consensus_log_contender;

extern const contender typed_standby_contender, request_64_contender, request_4k_contender,
    request_64k_contender, batch_contender, shared_contender, robust_contender, capped_contender,
    opaque_contender, replicas_contender, padded_contender, twins_contender, bare_batch_contender,
    displaced_contender;

extern const contender mutex_stoppable, typed_stoppable, generic_stoppable, rwlock_stoppable,
    spinlock_stoppable, combining_stoppable, left_right_stoppable, standby_stoppable, now_stoppable,
    now_standby_stoppable;

/* Linked only with --against. Otherwise their addresses are NULL, and so end the list. */
extern const contender typed_against __attribute__((weak)), generic_against __attribute__((weak));

/* For a section that makes its own calls, and needs only to know whose turn it is. */
#define ONLY_NAMED(label) (&(const contender){.name = (label), .shapes = ALL_SHAPES})

const entrant entrants[] = {
    {&mutex_contender, &mutex_stoppable},
    {&robust_contender, NULL},
    {&typed_contender, &typed_stoppable},
    {&generic_contender, &generic_stoppable},
    {&typed_standby_contender, NULL},
    {&capped_contender, NULL},
    {&displaced_contender, NULL},
    {&opaque_contender, NULL},
    {&replicas_contender, NULL},
    {&padded_contender, NULL},
    {&twins_contender, NULL},
    {&standby_stoppable, &standby_stoppable},
    {&now_stoppable, &now_stoppable},
    {&now_standby_stoppable, &now_standby_stoppable},
    {&request_64_contender, NULL},
    {&request_4k_contender, NULL},
    {&request_64k_contender, NULL},
    {&batch_contender, NULL},
    {&bare_batch_contender, NULL},
    {&shared_contender, NULL},
    {&rwlock_contender, &rwlock_stoppable},
    {&spinlock_contender, &spinlock_stoppable},
    {&combining_contender, &combining_stoppable},
    {&left_right_contender, &left_right_stoppable},
    {&ck_fifo_contender, NULL},
    {&ck_ring_contender, NULL},
    {&lfht_contender, NULL},
    {&bare_contender, &bare_contender},
    {&universal_cas_contender, NULL},
    {&universal_consensus_contender, NULL},
    {&cas_log_contender, NULL},
    {&consensus_log_contender, NULL},
    {ONLY_NAMED("submit"), NULL},
    {ONLY_NAMED("condvar"), NULL},
    {ONLY_NAMED("wait_until"), NULL},
    {&typed_against, NULL},
    {&generic_against, NULL},
    {NULL, NULL},
};

const section *const sections[] = {&throughput_section,
                                   &latency_section,
                                   &stalls_section,
                                   &stall_size_section,
                                   &strings_section,
                                   &requests_section,
                                   &large_section,
                                   &sleep_section,
                                   &processes_section,
                                   &deaths_section,
                                   &objects_section,
                                   &shrink_section,
                                   &reserve_section,
                                   &spawn_section,
                                   &burst_section,
                                   &views_section,
                                   &size_section,
                                   &history_section,
                                   NULL};
