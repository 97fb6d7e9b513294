/* Internal: checking the arguments, and then a file, before anything in it is used or changed. */
#ifndef WFI_SHARED_VETTING_H
#define WFI_SHARED_VETTING_H

#include "format.h"
#include "outcomes.h"

static inline wfi_outcome wfi_vet_options(const wf_shared_options *options)
{
    const wf_options reserve = wfi_reserve_of(options);
    if (!wfi_options_are_valid(&reserve) || options->function_count > WFI_RESERVE_LIMIT)
        return wfi_refusal("an option is past its limit");
    if (options->permissions != 0 && (options->permissions & ~0177U) != 0600)
        return wfi_refusal("the permissions must include 0600, and nothing beyond 0777");
    for (size_t i = 0; i != options->function_count; i++) {
        if (!options->functions || !options->functions[i])
            return wfi_refusal("the list of functions has a null pointer");
    }
    return wfi_success();
}

static inline wfi_outcome wfi_vet_arguments(const wf_type *type, const wf_shared_options *options)
{
    if (!wfi_type_is_valid(type))
        return wfi_refusal("the type is not valid");
    if (type->copy)
        return wfi_refusal("a shared state must be flat: the type has copy or destroy");
    if (type->state_align > WFI_PAGE)
        return wfi_refusal("a shared state cannot be aligned beyond 4096 bytes");
    return wfi_vet_options(options);
}

/* The first three fields, which every version has. What the file lacked of them is zero. */
static inline wfi_outcome wfi_vet_format(const wfi_header *found, uint64_t file_bytes)
{
    if (file_bytes == 0)
        return wfi_refusal("the file is empty");
    if (memcmp(found->magic, WFI_MAGIC, (size_t)wfi_min(file_bytes, sizeof found->magic)) != 0)
        return wfi_refusal("the file is not a waitfree object");
    if (file_bytes < offsetof(wfi_header, file_bytes))
        return wfi_refusal("the file is cut short");
    if (found->byte_order != WFI_BYTE_ORDER)
        return wfi_refusal("the file has another byte order");
    if (found->version > WFI_VERSION_OF_SHARDS)
        return wfi_refusal("the file has a later format");
    if (file_bytes < sizeof *found)
        return wfi_refusal("the file is cut short");
    return wfi_success();
}

static inline bool wfi_never_applied(void *state, const void *op, void *result)
{
    (void)state, (void)op, (void)result;
    return false;
}

static inline bool wfi_never_replayed(void *state, const void *op, const void *result)
{
    (void)state, (void)op, (void)result;
    return false;
}

/* A type that is laid out as the file's, for reading it. It can run no operation. */
static inline wf_type wfi_type_of_header(const wfi_header *header)
{
    wf_type type;
    memset(&type, 0, sizeof type);
    type.state_size = (size_t)wfi_min(header->state_size, SIZE_MAX);
    type.state_align = header->state_align;
    type.op_size = header->op_size;
    type.result_size = header->result_size;
    type.request_limit = header->request_limit;
    type.apply = header->callbacks & WFI_HAS_APPLY ? wfi_never_applied : NULL;
    type.replay = header->callbacks & WFI_HAS_REPLAY ? wfi_never_replayed : NULL;
    return type;
}

/* Options that make a file with the same capacities. They lack the functions themselves. */
static inline wf_shared_options wfi_options_of_header(const wfi_header *header)
{
    wf_shared_options options;
    memset(&options, 0, sizeof options);
    options.callers = header->callers;
    options.schema = header->schema;
    options.function_count = header->function_count;
    options.standby_copies = header->standbys;
    options.journal_bytes = (size_t)header->journal_words * WFI_WORD;
    options.resident_copies = header->resident_copies;
    return options;
}

/* Whether valid arguments could have made it, in any version. */
static inline bool wfi_description_is_valid(const wfi_header *found)
{
    const wf_type type = wfi_type_of_header(found);
    return wfi_type_is_valid(&type) && found->state_align >= WFI_MAX_ALIGN &&
           found->state_align <= WFI_PAGE && found->callbacks <= (WFI_HAS_APPLY | WFI_HAS_REPLAY) &&
           found->function_count <= WFI_RESERVE_LIMIT && found->callers != 0 &&
           found->callers <= WFI_RESERVE_LIMIT && found->standbys <= WFI_RESERVE_LIMIT &&
           found->journal_words <= WFI_JOURNAL_LIMIT / WFI_WORD &&
           wfi_object_count(found) - 1 < WFI_MOST_OBJECTS &&
           (found->version != WFI_VERSION_OF_SHARDS || found->callbacks == 0);
}

static inline wfi_outcome wfi_vet_agreement(const wfi_header *found, const wfi_header *wanted)
{
    if (found->state_size != wanted->state_size || found->state_align != wanted->state_align ||
        found->op_size != wanted->op_size || found->result_size != wanted->result_size ||
        found->request_limit != wanted->request_limit || found->callbacks != wanted->callbacks ||
        found->version == WFI_VERSION_OF_SHARDS)
        return wfi_refusal("the file holds another type");
    if (found->schema != wanted->schema)
        return wfi_refusal("the file has another schema");
    return wfi_success();
}

/* Whether there is room for all that a call may do. Another release may have set more aside. */
static inline bool wfi_capacities_suffice(const wfi_header *found, const wf_type *type)
{
    const size_t limit = wfi_call_limit(type);
    const wfi_sizes largest = wfi_largest_call(found, type);
    return found->copies < WFI_NAMES && found->copies > 2 * found->callers &&
           found->copies >= 2 + found->standbys &&
           found->seats >= WFI_SEATS_PER_CALLER * found->callers && found->slots == WFI_SLOTS &&
           found->resident_copies >= 2 + found->standbys &&
           found->resident_copies <= found->copies && found->resident_seats <= found->seats &&
           found->call_limit == limit &&
           (found->journal_words == 0 ? found->standbys == 0
                                      : found->journal_words >= WFI_ENTRY_HEADER &&
                                            wfi_is_power_of_two(found->journal_words)) &&
           found->record_words >= WFI_RECORD_AGENDA + 2 * wfi_item_words(largest) &&
           found->seat_words >= wfi_seat_room_for(largest) &&
           found->scratch_bytes >= wfi_reserved_scratch(type, limit);
}

/* Whether a header with the right checksum describes a file of `file_bytes` that can be used. */
static inline wfi_outcome wfi_vet_header(const wfi_header *found, uint64_t file_bytes)
{
    if (file_bytes != found->file_bytes)
        return wfi_damage(file_bytes < found->file_bytes ? "the file is cut short"
                                                         : "the file is longer than its object");
    if (file_bytes > (uint64_t)PTRDIFF_MAX)
        return wfi_too_long_to_map();
    const wf_type type = wfi_type_of_header(found);
    if (!wfi_description_is_valid(found) ||
        (found->version != 1 && (!wfi_capacities_suffice(found, &type) ||
                                 wfi_geometry_of(found, &type).end != file_bytes)))
        return wfi_damage("the file's header is damaged");
    return wfi_success();
}

/* What in the core names or counts other parts. The rest may be changing, and is trusted. */
static inline bool wfi_core_agrees(const wf_object *object)
{
    const uint64_t head = wfi_head(object);
    const uint32_t used = wfi_copies_used(object);
    return wfi_head_current(head) < used && wfi_head_spare(head) < used &&
           used <= object->max_copies && wfi_seats_used(object) <= object->seat_capacity;
}

#endif
