/* wf_dict, wf_queue and wf_jobs, with the default options. */
#include <waitfree/shared.h>

#include "contenders.h"

static wf_dict *dict;
static wf_queue *queue;

static void open_with(const char *path, size_t capacity, bool sharded,
                      const wf_shared_options *options)
{
    const wf_dict_shape shape = {.capacity = capacity, .evict = true, .sharded = sharded};
    const char *cause = NULL;
    const wf_status status = wf_dict_open(&dict, path, &shape, options, &cause);
    require(status == WF_OK, cause);
}

static void open_plainly(const char *path, size_t capacity)
{
    open_with(path, capacity, false, NULL);
}

static void open_sharded(const char *path, size_t capacity)
{
    open_with(path, capacity, true, NULL);
}

static void open_with_standbys(const char *path, size_t capacity)
{
    open_with(path, capacity, false, &(wf_shared_options){.standby_copies = 2});
}

static void close_dict(void)
{
    wf_dict_destroy(dict);
}

static size_t get(wf_bytes key, void *to)
{
    size_t size = 0;
    (void)wf_dict_get(dict, key, to, LONGEST_VALUE, &size);
    return size;
}

static void put(wf_bytes key, wf_bytes value, uint64_t ttl_ns)
{
    require(wf_dict_put(dict, key, value, ttl_ns) == WF_OK, "a put succeeds");
}

static void remove_key(wf_bytes key)
{
    require(wf_dict_remove(dict, key, NULL) == WF_OK, "a removal succeeds");
}

static int64_t increment(wf_bytes key)
{
    int64_t sum = 0;
    require(wf_dict_increment(dict, key, 1, 0, &sum) == WF_OK, "an increment succeeds");
    return sum;
}

const cache our_cache = {"ours", open_plainly, close_dict, get, put, remove_key, increment};
const cache our_sharded_cache = {"sharded", open_sharded, close_dict, get,
                                 put,       remove_key,   increment};
const cache our_cache_with_standbys = {"standbys", open_with_standbys, close_dict, get,
                                       put,        remove_key,         increment};

static void open_queue(const char *path)
{
    const char *cause = NULL;
    const wf_status status =
        wf_queue_open(&queue, path, &(wf_queue_shape){.capacity = QUEUE_BYTES}, NULL, &cause);
    require(status == WF_OK, cause);
}

static void push(const void *message)
{
    require(wf_queue_push(queue, (wf_bytes){message, MESSAGE_SIZE}, WF_FOREVER) == WF_OK,
            "a push succeeds");
}

static void pop(void *message)
{
    require(wf_queue_pop(queue, message, MESSAGE_SIZE, NULL, WF_FOREVER) == WF_OK,
            "a pop succeeds");
}

const channel our_channel = {"ours", open_queue, push, pop};

static wf_jobs *jobs;
static wf_job job;

static void open_jobs(const char *path)
{
    const char *cause = NULL;
    const wf_status status =
        wf_jobs_open(&jobs, path, &(wf_jobs_shape){.capacity = 1 << 20}, NULL, &cause);
    require(status == WF_OK, cause);
}

static pid_t start_nothing(const char *path)
{
    (void)path;
    return 0;
}

static void put_job(const void *body)
{
    require(wf_jobs_put(jobs, (wf_bytes){body, BODY_SIZE}, 0, WF_FOREVER, NULL) == WF_OK,
            "a put succeeds");
}

static void take_job(void *body)
{
    require(wf_jobs_take(jobs, body, BODY_SIZE, &job, UINT64_C(60000000000), WF_FOREVER) == WF_OK,
            "a take succeeds");
}

static void finish_job(void)
{
    require(wf_jobs_finish(jobs, &job) == WF_OK, "a job is finished");
}

const broker our_broker = {"ours", start_nothing, open_jobs, put_job, take_job, finish_job};
