/* Records concurrent calls on any wf_type, and decides whether they were linearizable.
 *
 * The search is Wing and Gong's ("Testing and Verifying Concurrent Objects") with Lowe's memo
 * ("Testing for Linearizability"). It is exponential in the number of calls that overlap, so it
 * suits a few threads and up to some thousands of calls. */
#ifndef CHECK_LINEARIZE_H
#define CHECK_LINEARIZE_H

#include <stdio.h>

#include <waitfree/base/state.h>
#include <waitfree/status.h>

/* Equal for states that mean the same, and as good as never for others. */
typedef uint64_t lin_digest(const void *state);

typedef struct lin_history lin_history;

/* `type` is the specification: its `apply` must be deterministic, fill the whole result, and never
 * fail; `replay` is ignored. Without `digest`, states are compared by their bytes. `initial` is
 * copied. More than `capacity` calls end the program. */
lin_history *lin_create(const wf_type *type, const void *initial, lin_digest *digest,
                        size_t capacity);
void lin_destroy(lin_history *history);

/* Any threads may record at once. Recording neither blocks, allocates, nor goes through the
 * library's atomics. Each function that begins a call returns its number. */

/* Just before an update. Until it ends it is pending: it may take effect at any time, or never. */
size_t lin_begin_update(lin_history *history, const void *op);

/* Just after it. WF_OK: it took effect, with `*result`, or with any if that is NULL.
 * WF_RESULT_LOST: it stays pending. Any other status: it never takes effect. */
void lin_end_update(lin_history *history, size_t call, wf_status status, const void *result);

/* The same for a batch: `count` operations, side by side, that take effect in order at one instant.
 * Only the first `done` did, each with `*results[i]`, or with any if that is NULL. A pending batch
 * takes effect whole, or not at all. */
enum { LIN_LONGEST_BATCH = 4 };
size_t lin_begin_batch(lin_history *history, const void *ops, size_t count);
void lin_end_batch(lin_history *history, size_t call, size_t done, const void *const *results);

/* Round the opening of a view: a read of the whole state. */
size_t lin_begin_read(lin_history *history);
void lin_end_read(lin_history *history, size_t call, const void *state);

/* These need the recording threads to be joined, or stopped for good. */
bool lin_is_linearizable(const lin_history *history);
void lin_print(const lin_history *history, FILE *to);

/* A digest of plain bytes. */
uint64_t lin_hash(const void *bytes, size_t size);

#endif
