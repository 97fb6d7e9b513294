/* A process that uses the bank in every way, until it is told to bring a signal on itself. */
#ifndef SHARED_WORKER_H
#define SHARED_WORKER_H

#include "bank.h"

typedef enum activity { RESTING, OPENING, UPDATING, VIEWING, REFRESHING, ACTIVITIES } activity;

/* In memory that it shares with the test. */
typedef struct desk {
    _Alignas(64) _Atomic uint32_t acknowledged; /* transfers of this life */
    _Atomic int doom;                           /* a signal that it is to get soon, or 0 */
    _Atomic uint32_t bell;                      /* see ring_bell */
    _Atomic activity doing;
    uint32_t life;
    pid_t process;
} desk;

/* With `doom` set beforehand, the signal may come while it is opening the file. */
void start_worker(desk *at, uint32_t life, int doom);

/* A worker rests after some hundreds of calls, or it would spend its time slices while the test
 * waited for a processor. This starts its count again. */
void ring_bell(desk *at);

#endif
