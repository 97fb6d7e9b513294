/* wf_object through its untyped calls. The includer defines APPLY and OPTIONS. */
#ifndef BENCH_GENERIC_CALLS_H
#define BENCH_GENERIC_CALLS_H

#include "object.h"

#ifdef BENCH_STOPPABLE
static size_t array_bytes;

/* Only a callback can tell which thread copied. */
static bool copy_array(void *to, const void *from)
{
    copies_made++;
    memcpy(to, from, array_bytes);
    return true;
}
#endif

static void *create(shape kind, const void *initial, size_t size)
{
    wf_type type = type_of(kind, size);
#ifdef BENCH_STOPPABLE
    array_bytes = size;
    if (kind == ARRAY)
        type.copy = copy_array;
#endif
    wf_object *object = NULL;
    require_ok(wf_object_create(&object, &type, initial, OPTIONS));
    return object;
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    uint64_t result = 0;
    require_ok(APPLY(shared, kind == TABLE ? (const void *)op->text : op, &result));
    return result;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    return object_read(shared, kind, key);
}

#include "harness/loop.h"

#endif
