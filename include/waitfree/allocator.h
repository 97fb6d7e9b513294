/* Where the library gets its memory. A call is wait-free only if its allocator is, and malloc is
 * not: see arena.h, and `reserve_callers` in options.h. */
#ifndef WFI_ALLOCATOR_H
#define WFI_ALLOCATOR_H

#include <stdlib.h>

#include "base/compiler.h"

/* All zero: aligned_alloc and free, or on Windows _aligned_malloc and _aligned_free.
 * Otherwise give both functions; any thread may call them, and several at once. `align` is a power
 * of two, and `size` a non-zero multiple of it. `allocate` returns NULL on failure. `release` gets
 * the size and alignment that `allocate` got. */
typedef struct wf_allocator {
    void *(*allocate)(void *context, size_t size, size_t align);
    void (*release)(void *context, void *block, size_t size, size_t align);
    void *context;
} wf_allocator;

#endif
