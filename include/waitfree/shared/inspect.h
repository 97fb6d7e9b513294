/* Internal: wf_shared_inspect. */
#ifndef WFI_SHARED_INSPECT_H
#define WFI_SHARED_INSPECT_H

#include "replace.h"

static inline void wfi_describe(const wfi_stored *stored, wf_shared_info *info)
{
    const wfi_header *const header = &stored->header;
    info->schema = header->schema;
    info->state_size = header->state_size;
    info->op_size = header->op_size;
    info->result_size = header->result_size;
    info->request_limit = header->request_limit;
    info->function_count = wfi_stored_function_count(stored);
    info->callers = header->callers;
    info->refusal = wfi_bytes_are_shared(stored->file, WFI_KEEP_OUT_BYTE, 1)
                        ? wfi_locked_out(stored->file).cause
                        : wfi_stored_vet(stored, NULL, NULL).cause;
}

static inline wfi_outcome wfi_inspect_path(const char *path, wf_shared_info *info)
{
    if (!path || !info)
        return wfi_refusal("the path or the info is a null pointer");
    wfi_stored stored;
    const wfi_outcome outcome = wfi_stored_open(&stored, path, O_RDONLY);
    memset(info, 0, sizeof *info);
    if (memcmp(stored.header.magic, WFI_MAGIC, sizeof stored.header.magic) == 0 &&
        stored.header.byte_order == WFI_BYTE_ORDER)
        info->version = stored.header.version;
    info->file_bytes = stored.facts.bytes;
    info->backed_bytes = stored.facts.backed_bytes;
    info->refusal = outcome.cause;
    if (!wfi_failed(outcome)) {
        wfi_describe(&stored, info);
        wfi_file_close(stored.file);
    }
    return outcome;
}

#endif
