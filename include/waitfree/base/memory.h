/* Internal: sizes, and getting memory from a wf_allocator. */
#ifndef WFI_BASE_MEMORY_H
#define WFI_BASE_MEMORY_H

#ifdef _WIN32
#include <malloc.h>
#endif

#include "../allocator.h"

#ifdef _WIN32
#define WFI_SYSTEM_ALLOCATE(size, align) _aligned_malloc(size, align)
#define WFI_SYSTEM_RELEASE(block) _aligned_free(block)
#else
#define WFI_SYSTEM_ALLOCATE(size, align) aligned_alloc(align, size)
#define WFI_SYSTEM_RELEASE(block) free(block)
#endif

WFI_EXPORTABLE size_t wfi_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline bool wfi_is_power_of_two(size_t value)
{
    return value != 0 && (value & (value - 1)) == 0;
}

WFI_EXPORTABLE size_t wfi_round_up(size_t size, size_t align)
{
    return (size + align - 1) & ~(align - 1);
}

/* Copies the user's allocator, or the default for NULL. False if it is half an allocator. */
static inline bool wfi_allocator_adopt(wf_allocator *to, const wf_allocator *from)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    *to = from ? *from : standard;
    return (to->allocate == NULL) == (to->release == NULL);
}

/* Room for `count` items, neither number being zero. NULL also if the size would overflow. */
WFI_EXPORTABLE void *wfi_allocate(const wf_allocator *allocator, size_t count, size_t size,
                                  size_t align)
{
    align = wfi_max(align, WFI_MAX_ALIGN);
    if (count > ((size_t)PTRDIFF_MAX - align) / size)
        return NULL;
    const size_t bytes = wfi_round_up(count * size, align);
    if (allocator->allocate)
        return allocator->allocate(allocator->context, bytes, align);
    return WFI_SYSTEM_ALLOCATE(bytes, align);
}

/* Takes the arguments that wfi_allocate took. `allocator` may lie inside `block`. */
WFI_EXPORTABLE void wfi_release(const wf_allocator *allocator, void *block, size_t count,
                                size_t size, size_t align)
{
    if (!block)
        return;
    align = wfi_max(align, WFI_MAX_ALIGN);
    if (allocator->release)
        allocator->release(allocator->context, block, wfi_round_up(count * size, align), align);
    else
        WFI_SYSTEM_RELEASE(block);
}

#define WFI_NEW(allocator, type) \
    ((type *)wfi_allocate(allocator, 1, sizeof(type), WFI_ALIGNOF(type)))
#define WFI_DELETE(allocator, type, block) \
    wfi_release(allocator, block, 1, sizeof(type), WFI_ALIGNOF(type))

#endif
