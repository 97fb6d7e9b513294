/* wf_check_type: finds the mistakes in a wf_type that make copies of the state drift apart. Most of
 * them stay hidden until a thread stalls, so call it from your tests.
 *
 * On one thread, it runs your operations on twin states that were built separately. Twins must
 * always agree, except in the addresses that they own; so a word that differs between them and
 * survives `copy` is a shallow copy, which is caught before either state is touched again. With an
 * `extent`, one twin also loses the bytes beyond it before each operation, and must still agree. */
#ifndef WFI_CHECK_H
#define WFI_CHECK_H

#include "check/types.h"

/* WF_OK: these operations show no mistake. WF_INVALID: they do, or an argument is bad.
 * WF_NO_MEMORY: an allocation failed, or a callback returned false. `report` may be NULL.
 *
 * It copies the state three times for each operation. A state under suspicion is not destroyed,
 * so a failed check may leak. Sharing behind a pointer that `copy` did replace shows only in its
 * effects, and your callbacks may then touch freed memory: AddressSanitizer makes that plain. */
static inline wf_status wf_check_type(const wf_type *type, const wf_check *check,
                                      wf_check_report *report);

WFI_C_BEGIN
#include "check/run.h"
WFI_C_END

#endif
