#define _POSIX_C_SOURCE 200809L

#include "ledger.h"

#include <string.h>

#include "expect.h"
#include "probe.h"

/* Stands just before each block. */
typedef struct receipt {
    const ledger *issuer;
    void *base;
    size_t size;
    size_t align;
} receipt;

enum { GARBAGE = 0xA5, MOST_GARBAGE = 1 << 16, MOST_BYTES = 1 << 30 };

static void spoil(void *block, size_t size)
{
    memset(block, GARBAGE, size < MOST_GARBAGE ? size : MOST_GARBAGE);
}

static void *system_allocate(size_t size, size_t align)
{
#ifdef _WIN32
    return _aligned_malloc(size, align);
#else
    void *base = NULL;
    return posix_memalign(&base, align, size) == 0 ? base : NULL;
#endif
}

static void system_release(void *base)
{
#ifdef _WIN32
    _aligned_free(base);
#else
    free(base);
#endif
}

static void *ledger_allocate(void *context, size_t size, size_t align)
{
    ledger *const books = context;
    if (!expect(align != 0 && (align & (align - 1)) == 0, "an alignment is a power of two") ||
        !expect(size != 0 && size % align == 0, "a size is a non-zero multiple of its alignment") ||
        !probe(AT_ALLOCATE) || size >= MOST_BYTES)
        return NULL;
    const size_t grain = align > sizeof(void *) ? align : sizeof(void *);
    const size_t offset = (sizeof(receipt) / grain | 1) * grain;
    void *const base = system_allocate(offset + size, 2 * grain);
    require(base != NULL, "memory behind the ledger");
    unsigned char *const block = (unsigned char *)base + offset;
    const receipt issued = {books, base, size, align};
    memcpy(block - sizeof issued, &issued, sizeof issued);
    spoil(block, size);
    relaxed_add(&books->allocations, 1);
    relaxed_add(&books->live_bytes, size);
    return block;
}

static void ledger_release(void *context, void *block, size_t size, size_t align)
{
    ledger *const books = context;
    (void)probe(AT_RELEASE);
    if (!expect(block != NULL, "NULL is never released"))
        return;
    receipt issued;
    unsigned char *const place = (unsigned char *)block - sizeof issued;
    memcpy(&issued, place, sizeof issued);
    if (!expect(issued.issuer == books, "a block is released once, to its own allocator"))
        return;
    expect(issued.size == size && issued.align == align,
           "release gets the size and alignment that allocate got");
    relaxed_add(&books->releases, 1);
    relaxed_sub(&books->live_bytes, issued.size);
    spoil(place, sizeof issued + issued.size);
    /* Keeps the compiler from dropping the stores as dead. */
    atomic_signal_fence(memory_order_seq_cst);
    system_release(issued.base);
}

wf_allocator ledger_allocator(ledger *books)
{
    return (wf_allocator){ledger_allocate, ledger_release, books};
}

size_t ledger_traffic(const ledger *books)
{
    return relaxed_load(&books->allocations) + relaxed_load(&books->releases);
}

bool ledger_is_settled(const ledger *books)
{
    return relaxed_load(&books->allocations) == relaxed_load(&books->releases) &&
           relaxed_load(&books->live_bytes) == 0;
}
