/* waitfree info FILE */
#include "counts.h"
#include "owners.h"

#include <inttypes.h>

static void report_header(report *to, const wf_shared_info *info, const wfi_header *header)
{
    report_number(to, "version", header->version);
    report_number(to, "schema", info->schema);
    /* JavaScript rounds a number past 2^53. */
    char schema[sizeof "0x0123456789abcdef"];
    (void)snprintf(schema, sizeof schema, "0x%016" PRIx64, info->schema);
    report_text(to, "schema_hex", schema);
    report_number(to, "state_size", info->state_size);
    report_number(to, "state_align", header->state_align);
    report_number(to, "op_size", info->op_size);
    report_number(to, "result_size", info->result_size);
    wfi_container container;
    const size_t overhead =
        wfi_container_named(info->schema, &container) ? container.request_overhead : 0;
    report_number(to, "request_limit",
                  info->request_limit - wfi_min(info->request_limit, overhead));
    report_number(to, "function_count", info->function_count);
    report_number(to, "callers", info->callers);
    report_number(to, "standby_copies", header->standbys);
    if (header->version != 1) {
        report_number(to, "max_copies", header->copies);
        report_number(to, "resident_copies", header->resident_copies);
    }
    report_number(to, "journal_bytes", (uint64_t)header->journal_words * WFI_WORD);
}

static void report_file(const wfi_stored *stored, const census *found, bool is_json)
{
    wf_shared_info info;
    wfi_describe(stored, &info);
    report to = report_begin(is_json);
    report_header(&to, &info, &stored->header);
    report_number(&to, "file_bytes", stored->facts.bytes);
    report_number(&to, "backed_bytes", stored->facts.backed_bytes);
    report_text(&to, "refusal", info.refusal[0] != '\0' ? info.refusal : NULL);
    report_container(&to, stored);
    report_census(&to, found);
    report_end(&to);
}

int run_info(const arguments *given)
{
    const char *const file = given->operands[0];
    wfi_stored stored;
    const wfi_outcome outcome = wfi_stored_open(&stored, file, O_RDONLY);
    if (wfi_failed(outcome))
        return fail(file, outcome.cause, outcome.error > 0 ? outcome.error : 0);
    const census found = take_census(&stored);
    if (found.error == 0)
        report_file(&stored, &found, given->wants_json);
    free(found.owners);
    wfi_file_close(stored.file);
    return found.error == 0 ? SUCCEEDED : fail(file, "cannot read the file", found.error);
}
