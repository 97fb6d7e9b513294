/* The memory bound that the docs promise, as a formula. */
#ifndef UNIT_MEMORY_BOUND_H
#define UNIT_MEMORY_BOUND_H

#include <waitfree.h>

#include "../support/ledger.h"

/* `callers` is the peak number of simultaneous calls and open views, or `reserve_callers` if that
 * is more. `books` is the object's allocator alone. No call may be in the midst of allocating. */
void assert_memory_bound(const wf_object *object, const wf_type *type, const ledger *books,
                         size_t callers, size_t journal_bytes);

#endif
