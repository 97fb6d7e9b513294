/* The caches, queues and brokers that are compared. Each keeps its handle in variables of its own,
 * since a process uses one at a time. A call that fails ends the process. */
#ifndef PROCESSES_CONTENDERS_H
#define PROCESSES_CONTENDERS_H

#include <stdio.h>
#include <unistd.h>

#include <waitfree/bytes.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { LONGEST_VALUE = 64 << 10, MESSAGE_SIZE = 64, QUEUE_BYTES = 64 << 10, BODY_SIZE = 100 };

typedef struct cache {
    const char *name;

    /* Creates the file if there is none. Every worker opens it for itself. */
    void (*open)(const char *path, size_t capacity);
    void (*close)(void);

    /* Copies the value to `to`, and gives its size, or 0 if it is absent. */
    size_t (*get)(wf_bytes key, void *to);
    void (*put)(wf_bytes key, wf_bytes value, uint64_t ttl_ns);
    void (*remove)(wf_bytes key);
    int64_t (*increment)(wf_bytes key);
} cache;

/* A queue is opened once, and children inherit it. Both calls wait for as long as it takes. */
typedef struct channel {
    const char *name;
    void (*open)(const char *path);
    void (*push)(const void *message);
    void (*pop)(void *message);
} channel;

/* It keeps each job until that is finished. `start` comes once, and every process then connects. */
typedef struct broker {
    const char *name;
    pid_t (*start)(const char *path); /* gives its server, or 0 */
    void (*connect)(const char *path);
    void (*put)(const void *body);
    void (*take)(void *body);
    void (*finish)(void);
} broker;

extern const broker our_broker, beanstalkd_broker;
extern const cache our_cache, our_cache_with_standbys, our_sharded_cache, mutex_cache, rwlock_cache,
    lmdb_cache, boost_cache;
extern const channel our_channel, pipe_channel, posix_channel, boost_channel;

static inline void require(bool holds, const char *claim)
{
    if (holds)
        return;
    fprintf(stderr, "failed: %s\n", claim);
    _exit(1);
}

#ifdef __cplusplus
}
#endif

#endif
