/* Placement, presence and recovery under the scheduler, on plain memory. The system calls that
 * they make are answered by system.c. */
#ifndef EXPLORE_SHARED_LIBRARY_H
#define EXPLORE_SHARED_LIBRARY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* In force for this run. With no rounds, a caller asks for help after one failure. */
typedef struct tuning {
    uint32_t rounds;
    uint32_t upkeep_period;
} tuning;
extern tuning tuned;

#define WFI_SPIN 0U
#define WFI_RETRY_ROUNDS (tuned.rounds)
#define WFI_QUIET_ROUNDS (tuned.rounds)
#define WFI_WATCH_ROUNDS (tuned.rounds)
#define WFI_VIEW_ROUNDS (tuned.rounds)
#define WFI_MAX_PATIENCE_NS ((uint64_t)tuned.rounds)
#define WFI_COPY_STRIDE 24U
#define WFI_SLOT_BITS 1U
#define WFI_SLOT_PROBES 2U
#define WFI_UPKEEP_PERIOD (tuned.upkeep_period)
#define WFI_RARE_PERIOD 1U
#define WFI_LEAST_TIMEOUT_NS ((uint64_t)tuned.rounds)
#define WFI_TURN_ROUNDS 1U
#define WFI_TURN_COMMITS 1U

#include "../../sched/seam.h"

#include <waitfree/shared/os/file.h>

/* Fails the run if the address is in a hole of the file. Every atomic access goes through it. */
void require_blocks(const volatile void *address);
#undef WFI_ACCESS
#define WFI_ACCESS(name, object, order)                                                 \
    (sim_access(name, object, sizeof *(object), #object, __func__, __FILE__, __LINE__), \
     require_blocks(object))

bool wfi_bytes_are_locked(int file, uint32_t first, uint32_t count);
bool wfi_bytes_are_shared(int file, uint32_t first, uint32_t count);
int wfi_byte_lock(int file, uint32_t byte);
int wfi_bytes_share(int file, uint32_t first, uint32_t count);
void wfi_bytes_unlock(int file, uint32_t first, uint32_t count);
bool wfi_file_is(int file, wfi_file_id id);
int wfi_file_read(int file, uint64_t offset, void *to, size_t bytes);
int wfi_mapping_flush(unsigned char *base, size_t bytes);
bool wfi_file_system_has_room(int file, uint64_t bytes);
int wfi_file_back(int file, unsigned char *base, uint64_t offset, uint64_t bytes);
int wfi_mapping_touch(unsigned char *start, uint64_t bytes);
void wfi_file_make_hole(int file, uint64_t offset, uint64_t bytes);

#include <waitfree/object.h>
#include <waitfree/shared/owner.h>

#endif
