/* waitfree: turns a sequential data structure into a wait-free, linearizable concurrent one.
 *
 * Start with waitfree/type.h and waitfree/object.h. Names that begin with wfi_ or WFI_ are
 * internal, and may change in any release. */
#ifndef WFI_WAITFREE_H
#define WFI_WAITFREE_H

#include "waitfree/allocator.h"
#include "waitfree/arena.h"
#include "waitfree/bytes.h"
#include "waitfree/cas_log.h"
#include "waitfree/check.h"
#include "waitfree/consensus.h"
#include "waitfree/consensus_log.h"
#include "waitfree/dict.h"
#include "waitfree/heap.h"
#include "waitfree/jobs.h"
#include "waitfree/object.h"
#include "waitfree/options.h"
#include "waitfree/queue.h"
#include "waitfree/request.h"
#include "waitfree/sequence.h"
#include "waitfree/status.h"
#include "waitfree/type.h"
#include "waitfree/typed.h"
#include "waitfree/typed/linked_views.h"
#include "waitfree/universal.h"
#include "waitfree/version.h"

#endif
