#define WF_IMPLEMENTATION
#include "rig.h"

#include <stdatomic.h>

void (*on_access)(void);
uint64_t test_secret;
static _Atomic(uint64_t) time_ns;
static _Thread_local uint64_t last_read_ns;

uint64_t test_time(void)
{
    if (on_access)
        on_access();
    return last_read_ns = atomic_load_explicit(&time_ns, memory_order_relaxed);
}

uint64_t last_time_read(void)
{
    return last_read_ns;
}

void advance_time(uint64_t ns)
{
    atomic_fetch_add_explicit(&time_ns, ns, memory_order_relaxed);
}

void set_time(uint64_t ns)
{
    atomic_store_explicit(&time_ns, ns, memory_order_relaxed);
}

bool draw_test_secret(uint64_t words[2])
{
    words[0] = scramble(test_secret);
    words[1] = scramble(words[0]);
    return test_secret != 0 || wfi_draw_secret(words);
}

int reset_rig(void **unused)
{
    (void)unused;
    on_access = NULL;
    test_secret = 1;
    set_time(1000);
    return 0;
}

size_t draw(uint64_t *seed, size_t limit)
{
    *seed = scramble(*seed);
    return (size_t)(*seed % limit);
}

wf_bytes pattern(uint64_t seed, size_t size)
{
    static uint64_t noise[(256 + 64) * KIB / sizeof(uint64_t)];
    if (noise[0] == 0) {
        for (size_t i = 0; i != LENGTH(noise); i++)
            noise[i] = scramble(i);
    }
    require(size <= 256 * KIB, "a pattern is at most 256 KiB");
    return (wf_bytes){(const unsigned char *)noise + seed % (64 * KIB), size};
}

void *new_state(size_t size, int fill)
{
    void *const state = WFI_SYSTEM_ALLOCATE(wfi_round_up(size, 64), 64);
    require(state != NULL, "the test has memory");
    return memset(state, fill, size);
}

void free_state(void *state)
{
    WFI_SYSTEM_RELEASE(state);
}

wf_dict *must_create_dict(size_t capacity, size_t request_limit, bool evict)
{
    wf_dict *dict = NULL;
    require(wf_dict_create(&dict, &(wf_dict_shape){capacity, request_limit, evict, false}, NULL) ==
                WF_OK,
            "a dictionary can be created");
    return dict;
}

wf_dict *must_create_shards(size_t shards, size_t request_limit, bool evict)
{
    const wf_dict_shape shape = {shards * 8 * request_limit, request_limit, evict, true};
    wf_dict *dict = NULL;
    require(wf_dict_create(&dict, &shape, NULL) == WF_OK && wf_dict_stats(dict).shards == shards,
            "a sharded dictionary can be created");
    return dict;
}

wf_jobs *must_create_jobs(size_t capacity, size_t request_limit, uint32_t max_attempts)
{
    const wf_jobs_shape shape = {capacity, request_limit, max_attempts};
    wf_jobs *jobs = NULL;
    require(wf_jobs_create(&jobs, &shape, NULL) == WF_OK, "jobs can be created");
    return jobs;
}

void use_first_layout(wf_dict *dict)
{
    for (size_t name = 0; name != 2; name++)
        ((wfi_dict_state *)wf_dict_object(dict)->first_copies[name].state)->schema =
            WFI_DICT_FIRST_SCHEMA;
}

wf_queue *must_create_queue(size_t capacity, size_t request_limit)
{
    wf_queue *queue = NULL;
    require(wf_queue_create(&queue, &(wf_queue_shape){capacity, request_limit}, NULL) == WF_OK,
            "a queue can be created");
    return queue;
}

bool holds(wf_dict *dict, wf_bytes key, wf_bytes value)
{
    wf_dict_view view = wf_dict_view_open(dict);
    wf_bytes found;
    const bool same = wf_dict_find(&view, key, &found) && wfi_bytes_are_equal(found, value);
    wf_dict_view_close(&view);
    return same;
}

wfi_dict_state dict_header(wf_dict *dict)
{
    wf_view view = wf_view_open(wf_dict_object(dict));
    const wfi_dict_state header = *(const wfi_dict_state *)view.state;
    wf_view_close(&view);
    return header;
}

static void *allocate_dirty(void *context, size_t size, size_t align)
{
    (void)context;
    void *const block = WFI_SYSTEM_ALLOCATE(size, align);
    return block ? memset(block, (int)((uintptr_t)block / 64 % 255 + 1), size) : NULL;
}

static void release_dirty(void *context, void *block, size_t size, size_t align)
{
    (void)context, (void)size, (void)align;
    WFI_SYSTEM_RELEASE(block);
}

wfi_objects alone(wf_object *object)
{
    wfi_objects objects;
    require(wfi_objects_init(&objects, 1, &(wf_allocator){0}), "there is memory");
    objects.each[0] = object;
    return objects;
}

wfi_objects moved(wf_object *object, const wfi_container *container, wfi_shape shape)
{
    const wf_options options = {.allocator = {allocate_dirty, release_dirty, NULL}};
    const wf_type type = wfi_container_type(container, &shape);
    wf_object *other = NULL;
    wf_view view = wf_view_open(object);
    require(wf_object_create(&other, &type, view.state, &options) == WF_OK, "a state can be moved");
    wf_view_close(&view);
    return alone(other);
}
