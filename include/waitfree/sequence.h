/* wf_sequence: what appending to a weak log returns (Bonin, Mostéfaoui, Perrin, Definition 3).
 *
 *   Validity             Every value in it was appended.
 *   Suffixing            It ends in the caller's value.
 *   Total order          Values that two sequences share stand in the same order in both.
 *   Eventual visibility  Once an append has returned, only finitely many sequences lack its value.
 *
 * A weak log is not linearizable: a sequence may lack a value whose append has already returned.
 * Values are pointers that the log never follows. NULL and repeats are values like any other. */
#ifndef WFI_SEQUENCE_H
#define WFI_SEQUENCE_H

#include <string.h>

#include "base/compiler.h"

WFI_C_BEGIN

#include "allocator.h"
#include "base/memory.h"
#include "status.h"

typedef struct wf_sequence {
    void **values; /* oldest first */
    size_t length;
    size_t wfi_capacity;
    wf_allocator wfi_allocator;
} wf_sequence;

/* Frees the array and leaves the sequence empty. It may come after the log's destruction, and does
 * nothing to NULL or to the empty sequence that a failed append leaves. */
static inline void wf_sequence_release(wf_sequence *sequence)
{
    if (!sequence)
        return;
    wfi_release(&sequence->wfi_allocator, (void *)sequence->values, sequence->wfi_capacity,
                sizeof(void *), WFI_MAX_ALIGN);
    sequence->values = NULL;
    sequence->length = 0;
    sequence->wfi_capacity = 0;
}

/* Internal from here on. */

/* Called on each value when a log is destroyed. */
typedef void wfi_value_visitor(void *context, void *value);

static inline void wfi_sequence_init(wf_sequence *sequence, const wf_allocator *allocator)
{
    if (!sequence)
        return;
    sequence->values = NULL;
    sequence->length = 0;
    sequence->wfi_capacity = 0;
    (void)wfi_allocator_adopt(&sequence->wfi_allocator, allocator);
}

/* On failure the sequence is left empty. */
static inline bool wfi_sequence_push(wf_sequence *sequence, void *value)
{
    const size_t length = sequence->length;
    if (length == sequence->wfi_capacity) {
        const size_t capacity = wfi_max(2 * length, 16);
        void *const values =
            wfi_allocate(&sequence->wfi_allocator, capacity, sizeof(void *), WFI_MAX_ALIGN);
        if (values && length != 0)
            memcpy(values, (void *)sequence->values, length * sizeof(void *));
        wf_sequence_release(sequence);
        if (!values)
            return false;
        sequence->values = (void **)values;
        sequence->wfi_capacity = capacity;
    }
    sequence->values[length] = value;
    sequence->length = length + 1;
    return true;
}

static inline void wfi_sequence_reverse(wf_sequence *sequence)
{
    for (size_t low = 0, high = sequence->length; low + 1 < high; low++, high--) {
        void *const value = sequence->values[low];
        sequence->values[low] = sequence->values[high - 1];
        sequence->values[high - 1] = value;
    }
}

WFI_C_END

#endif
