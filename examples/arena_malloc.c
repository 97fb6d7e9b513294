/* An unmodified C container whose memory comes from a wf_arena, so that no update ever waits for
 * the lock inside malloc. The container is utarray, which calls realloc and free. */
#include <stddef.h>

#include "example.h"

static wf_allocator arena_hooks;

/* An arena must be told a block's size again, so each block begins with it. */
typedef union block_header {
    size_t size;
    max_align_t alignment;
} block_header;

static void *arena_malloc(size_t size)
{
    if (size > SIZE_MAX / 2)
        return NULL;
    const size_t whole =
        (size + 2 * sizeof(block_header) - 1) / sizeof(block_header) * sizeof(block_header);
    block_header *const block =
        arena_hooks.allocate(arena_hooks.context, whole, _Alignof(block_header));
    if (!block)
        return NULL;
    block->size = whole;
    return block + 1;
}

static void arena_free(void *bytes)
{
    block_header *const block = bytes ? (block_header *)bytes - 1 : NULL;
    if (block)
        arena_hooks.release(arena_hooks.context, block, block->size, _Alignof(block_header));
}

static void *arena_realloc(void *bytes, size_t size)
{
    const size_t room = bytes ? ((block_header *)bytes)[-1].size - sizeof(block_header) : 0;
    if (bytes && size <= room)
        return bytes;
    void *const larger = arena_malloc(size);
    if (larger && bytes) {
        memcpy(larger, bytes, room);
        arena_free(bytes);
    }
    return larger;
}

/* Most containers have macros or hooks for this. For one that has none, rename its calls. */
#define malloc arena_malloc
#define realloc arena_realloc
#define free arena_free
#define utarray_oom() return false
#include <utarray.h>

static const UT_icd of_samples = {sizeof(uint32_t), NULL, NULL, NULL};

/* A callback that fails must change nothing, and utarray raises its capacity before it has it. */
static bool make_room(UT_array *samples, unsigned more)
{
    UT_array grown = *samples;
    utarray_reserve(&grown, more);
    *samples = grown;
    return true;
}

static bool add_sample(void *state, const void *op, void *result)
{
    (void)result;
    if (!make_room(state, 1))
        return false;
    utarray_push_back((UT_array *)state, op);
    return true;
}

static bool copy_samples(void *to, const void *from)
{
    utarray_init((UT_array *)to, &of_samples);
    utarray_concat((UT_array *)to, (const UT_array *)from);
    return true;
}

static void destroy_samples(void *state)
{
    utarray_done((UT_array *)state);
}

#undef malloc
#undef realloc
#undef free

enum { THREADS = 4, SAMPLES = 5000 };

static void record(void *samples, size_t thread)
{
    for (uint32_t count = 0; count != SAMPLES; count++)
        require_ok(wf_apply(samples, &(uint32_t){(uint32_t)thread}, NULL));
}

/* To size an arena, start from the most that one state owns, which is 128 KiB here.
 *   - Double it for a container that grows by doubling, since its old blocks are not merged.
 *   - Add a quarter, for the rounding of sizes.
 *   - Multiply by the copies, which are at most twice the calls and views at once, and one more.
 *   - Add the library's own share, of some 16 KiB for each copy.
 * Then check it against wf_arena_used under your worst load. */
#define ARENA_BYTES ((size_t)(2 * THREADS + 1) * (128 * 2 * 5 / 4 + 16) * 1024)

int main(void)
{
    static unsigned char memory[ARENA_BYTES];
    static wf_arena arena;
    require_ok(wf_arena_init(&arena, memory, sizeof memory));
    arena_hooks = wf_arena_allocator(&arena);

    const wf_type type = {.state_size = sizeof(UT_array),
                          .op_size = sizeof(uint32_t),
                          .apply = add_sample,
                          .copy = copy_samples,
                          .destroy = destroy_samples};
    UT_array empty;
    utarray_init(&empty, &of_samples);
    wf_object *samples = NULL;
    require_ok(wf_object_create(&samples, &type, &empty, &(wf_options){.allocator = arena_hooks}));
    run_threads(THREADS, record, samples);

    wf_view view = wf_view_open(samples);
    require(utarray_len((const UT_array *)view.state) == THREADS * SAMPLES, "a sample is missing");
    wf_view_close(&view);
    printf("%d samples took %zu KiB of the arena's %zu\n", THREADS * SAMPLES,
           wf_arena_used(&arena) / 1024, sizeof memory / 1024);
    wf_object_destroy(samples);
    return EXIT_SUCCESS;
}
