/* A robust pthread mutex that processes share. It passes on whatever state a dead owner left. */
#include <errno.h>
#include <pthread.h>

typedef pthread_mutex_t lock_type;

static void lock_init(lock_type *lock)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

static inline void lock_to_write(lock_type *lock)
{
    if (pthread_mutex_lock(lock) == EOWNERDEAD)
        pthread_mutex_consistent(lock);
}

#define lock_to_read lock_to_write
#define unlock pthread_mutex_unlock
#define BETWEEN_PROCESSES true

#include "locked.h"

LOCKED_CONTENDER(robust);
