/* Internal: opening a file, which means creating, discarding, converting or attaching, and starting
 * again until it has attached. What the file is to hold is the opener's business. */
#ifndef WFI_SHARED_OPEN_H
#define WFI_SHARED_OPEN_H

#include "../object/policy/standbys.h"
#include "attach.h"

/* Times to start again, when the path names another file from one step to the next. */
#define WFI_OPEN_TRIES 8U

/* How long to wait for a process that is converting the file. */
#ifndef WFI_REPLACER_WAIT_NS
#define WFI_REPLACER_WAIT_NS UINT64_C(10000000000)
#endif

/* The first member of a struct that has the rest of the opener's arguments. */
typedef struct wfi_opener {
    const char *path;
    const wf_shared_options *options;

    /* What a new file would hold. NULL: the opener only opens. */
    wfi_contents (*new_contents)(const struct wfi_opener *opener);

    /* Whether a header, which may be damaged, names what the opener can use as it is. */
    bool (*is_named_by)(const struct wfi_opener *opener, const wfi_stored *stored);

    /* Attaches to a file whose header has been vetted, converts it, or refuses it. */
    wfi_outcome (*use)(const struct wfi_opener *opener, const wfi_stored *stored,
                       wfi_shared **shared);
} wfi_opener;

/* Losing the race to another creator counts as success. */
static inline wfi_outcome wfi_create(const wfi_opener *opener)
{
    const unsigned permissions = opener->options->permissions;
    const wfi_destination to = {opener->path, permissions != 0 ? permissions : 0600, NULL, false};
    const wfi_contents contents = opener->new_contents(opener);
    const wfi_outcome outcome = wfi_write_file(to, &contents);
    return outcome.error == EEXIST ? wfi_success() : outcome;
}

static inline wfi_outcome wfi_discard(const wfi_stored *stored, const void *context)
{
    const wfi_opener *const opener = (const wfi_opener *)context;
    const wfi_contents contents = opener->new_contents(opener);
    return wfi_replace_file(stored, opener->path, &contents);
}

static inline bool wfi_may_discard(const wfi_opener *opener, const wfi_stored *stored)
{
    return opener->options->discard_damaged && opener->new_contents &&
           stored->header.version >= WFI_VERSION_OF_ONE_OBJECT &&
           opener->is_named_by(opener, stored) && !wfi_anyone_is_present(stored->file);
}

static inline wfi_outcome wfi_try_to_open(wfi_shared **shared, const wfi_opener *opener)
{
    wfi_stored stored;
    memset(&stored, 0, sizeof stored);
    int error = wfi_file_open(&stored.file, opener->path, O_RDWR);
    if (error == ENOENT && opener->new_contents) {
        const wfi_outcome created = wfi_create(opener);
        if (wfi_failed(created))
            return created;
        error = wfi_file_open(&stored.file, opener->path, O_RDWR);
    }
    /* Someone has a lease on it, as a replacer may for an instant. */
    if (error == EAGAIN)
        return wfi_busy("another program has locked the file", WFI_WAIT_FOR_CLOSING);
    if (error != 0)
        return wfi_system_failure(error, "cannot open the file");
    wfi_outcome outcome = wfi_stored_read_header(&stored);
    if (!wfi_failed(outcome))
        outcome = wfi_vet_header(&stored.header, stored.facts.bytes);
    if (!wfi_failed(outcome))
        outcome = opener->use(opener, &stored, shared);
    if (outcome.error == WFI_MAY_DISCARD && wfi_may_discard(opener, &stored))
        outcome = wfi_replace_alone(&stored, opener->path, wfi_discard, opener);
    if (!*shared)
        wfi_file_close(stored.file);
    return outcome;
}

/* Bounded: each turn uses up a try, or some of the time that may be spent in naps. */
static inline wfi_outcome wfi_open_patiently(wfi_shared **shared, const wfi_opener *opener)
{
    uint32_t tries = 1;
    uint64_t replacer_ns = 0;
    uint64_t closing_ns = 0;
    for (;;) {
        const wfi_outcome outcome = wfi_try_to_open(shared, opener);
        if (outcome.error == WFI_WAIT_FOR_REPLACER && replacer_ns < WFI_REPLACER_WAIT_NS)
            replacer_ns +=
                wfi_timed_nap(WFI_OPEN_NAP_NS + wfi_min(replacer_ns / 8, 50 * WFI_OPEN_NAP_NS));
        else if (outcome.error == WFI_WAIT_FOR_CLOSING && closing_ns < WFI_CLOSING_WAIT_NS)
            closing_ns += wfi_timed_nap(WFI_OPEN_NAP_NS);
        else if (outcome.error == WFI_START_AGAIN && tries != WFI_OPEN_TRIES)
            tries++;
        else
            return outcome;
    }
}

/* On failure `*shared` is NULL. */
static inline wfi_outcome wfi_open(wfi_shared **shared, const wfi_opener *opener)
{
    const int cancellation = wfi_cancellation_suspend();
    *shared = NULL;
    const wfi_outcome outcome = wfi_open_patiently(shared, opener);
    for (uint32_t index = 0; *shared && index != (*shared)->object_count; index++) {
        wf_object *const object = wfi_object_at(*shared, index);
        if (object->standbys != 0)
            wfi_mend_standbys(object, object->standbys);
    }
    wfi_cancellation_restore(cancellation);
    return outcome;
}

#endif
