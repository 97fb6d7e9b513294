/* Internal: the linking step of Algorithm 3 (Bonin, Mostéfaoui, Perrin), on nodes that the caller
 * owns. The CAS log, the arena and wf_object's seats are all this list.
 *
 * The list is a stack that never shrinks. A caller who loses the race for the top does not try the
 * top again, where newcomers could beat it for ever. It goes in behind the node that beat it, a
 * place that only callers already under way can want. */
#ifndef WFI_BASE_WEAK_LIST_H
#define WFI_BASE_WEAK_LIST_H

#include "atomic.h"

/* A node's link to the older nodes; also the list itself, the paper's `last`. */
typedef struct wfi_link {
    WFI_ATOMIC(struct wfi_link *) older;
} wfi_link;

WFI_EXPORTABLE void wfi_link_init(wfi_link *link)
{
    wfi_init(&link->older, (wfi_link *)NULL);
}

WFI_EXPORTABLE wfi_link *wfi_link_older(const wfi_link *link)
{
    /* Acquire: pairs with the CAS that linked the node, and so shows its contents. */
    return wfi_load(&link->older, WFI_ACQUIRE);
}

/* Lines 2 to 7. `node` must be initialised. Returns the node that it was put in front of. */
WFI_EXPORTABLE wfi_link *wfi_link_insert(wfi_link *list, wfi_link *node)
{
    wfi_link *place = list;
    /* Bounded: each loss is to a different caller, who read the top no later than the first one
     * who beat us wrote it, or who is following the same losers' path. */
    for (;;) {
        wfi_link *next = wfi_link_older(place);
        /* Relaxed: the CAS below publishes the node. */
        wfi_store(&node->older, next, WFI_RELAXED);
        /* Release: publishes the node to wfi_link_older. Acquire: we follow the winner's link. */
        if (wfi_cas(&place->older, &next, node, WFI_ACQ_REL, WFI_ACQUIRE))
            return next;
        /* As printed, line 5 takes the value read before the CAS, which may be empty. Figure 2
         * needs the value that beat us, which the failed CAS has left in `next`. */
        place = next;
    }
}

#endif
