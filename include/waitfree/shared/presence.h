/* Internal: who is using the file, and whether it can be trusted when no one is.
 *
 * Each handle draws an owner's number, and locks the byte of that number. The kernel drops the lock
 * when the last process with that handle has ended or let go, and not when one is merely stopped.
 *
 * `use` is 0 in a new file. Then it is the latest owner to arrive, and the stamps say where and
 * when that was. The last to leave replaces it by a seal. A newcomer who finds no one present
 * checks the stamps or the seal. No step keeps anyone out, so a process may stop or die at any of
 * them. */
#ifndef WFI_SHARED_PRESENCE_H
#define WFI_SHARED_PRESENCE_H

#include "identity.h"
#include "locks.h"
#include "seal.h"

/* Entries of `processes` that an owner tries, before it goes unrecorded. */
#define WFI_PROCESS_PROBES 64U

static inline wfi_presence *wfi_presence_of(const wfi_shared *shared)
{
    return &wfi_front_of(shared)->presence;
}

/* The program may have closed our descriptor, whose number may name any file by now. */
static inline bool wfi_has_file(const wfi_shared *shared)
{
    return wfi_file_is(shared->file, shared->file_id);
}

static inline bool wfi_is_dead(wfi_shared *shared, uint32_t owner)
{
    return owner != WFI_FREE && owner != WFI_EMPTY && owner != wfi_owner_of_handle(shared) &&
           !wfi_bytes_are_locked(shared->file, owner, 1) && wfi_has_file(shared);
}

static inline wfi_outcome wfi_vet_deserted(wfi_shared *shared, const wfi_identity *own)
{
    const wfi_presence *const presence = wfi_presence_of(shared);
    const uint64_t use = wfi_load(&presence->use, WFI_SEQ_CST);
    if (use & WFI_SEALED) {
        uint64_t seal = 0;
        const int error = wfi_seal_of(shared, wfi_reach_of(use), &seal);
        if (error != 0)
            return wfi_system_failure(error, "cannot read the file");
        return seal == use ? wfi_success()
                           : wfi_damage("the file is damaged: it has changed since its last "
                                        "user left");
    }
    wfi_identity recorded;
    for (size_t i = 0; i != WFI_STAMPS; i++)
        recorded.stamps[i] = wfi_load(&presence->stamps[i], WFI_SEQ_CST);
    return use == 0 ? wfi_success() : wfi_vet_identity(&recorded, own);
}

/* A further check of a deserted file, which reads the file and not the mapping. */
typedef wfi_outcome wfi_vet_contents(wfi_shared *shared, const void *context);

/* For a newcomer who has no lock yet. Whoever has one has passed this check, and so vouches for the
 * file. One who locks after we look counts itself in `arrivals` before it changes anything. `more`
 * may be NULL. */
static inline wfi_outcome wfi_vet_use(wfi_shared *shared, const wfi_identity *own,
                                      wfi_vet_contents *more, const void *context)
{
    const wfi_word *const arrivals = &wfi_presence_of(shared)->arrivals;
    const uint64_t before = wfi_load(arrivals, WFI_SEQ_CST);
    if (wfi_anyone_is_present(shared->file))
        return wfi_success();
    wfi_outcome outcome = wfi_vet_deserted(shared, own);
    if (!wfi_failed(outcome) && more)
        outcome = more(shared, context);
    return wfi_load(arrivals, WFI_SEQ_CST) == before ? outcome : wfi_success();
}

/* After taking the lock, and before any change to the object. Gives 0 or an errno. */
static inline int wfi_begin_use(wfi_shared *shared, const wfi_identity *own)
{
    wfi_presence *const presence = wfi_presence_of(shared);
    for (size_t i = 0; i != WFI_STAMPS; i++)
        wfi_store(&presence->stamps[i], own->stamps[i], WFI_SEQ_CST);
    wfi_store(&presence->use, wfi_owner_of_handle(shared), WFI_SEQ_CST);
    return wfi_mapping_flush(shared->base, sizeof(wfi_front));
}

/* For the sake of operators. Relaxed: nothing depends on it. */
static inline void wfi_record_process(wfi_shared *shared)
{
    const uint32_t owner = wfi_owner_of_handle(shared);
    for (uint32_t probe = 0; probe != WFI_PROCESS_PROBES; probe++) {
        wfi_word *const entry = &wfi_front_of(shared)->processes[(owner + probe) % WFI_PROCESSES];
        uint64_t found = wfi_load(entry, WFI_RELAXED);
        if ((found == 0 || wfi_is_dead(shared, (uint32_t)(found >> 32))) &&
            wfi_cas(entry, &found, (uint64_t)owner << 32 | shared->process, WFI_RELAXED,
                    WFI_RELAXED))
            return;
    }
}

/* After dropping the lock, so that of those who leave together one finds the file deserted. A
 * newcomer locks and then writes `use`; so we see its lock, or our CAS fails or comes first. */
static inline void wfi_end_use(wfi_shared *shared, uint32_t reach)
{
    wfi_word *const use = &wfi_presence_of(shared)->use;
    uint64_t found = wfi_load(use, WFI_SEQ_CST);
    uint64_t seal = 0;
    /* A seal can come back, which an owner's number cannot. */
    if (!(found & WFI_SEALED) && !wfi_anyone_is_present(shared->file) &&
        wfi_seal_of(shared, reach, &seal) == 0 &&
        wfi_mapping_flush(shared->base, shared->bytes) == 0 &&
        wfi_cas(use, &found, seal, WFI_SEQ_CST, WFI_SEQ_CST))
        (void)wfi_mapping_flush(shared->base, sizeof(wfi_front));
}

#endif
