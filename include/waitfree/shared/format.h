/* Internal: the file's header, and where it says that everything else lies. docs/format.md
 * describes the bytes. A change to any of them, or to their meaning, needs a new version. */
#ifndef WFI_SHARED_FORMAT_H
#define WFI_SHARED_FORMAT_H

#include "../object/calls/create.h"
#include "../shared_options.h"
#include "repeats.h"

#define WFI_MAGIC "waitfree"
#define WFI_BYTE_ORDER UINT32_C(0x01020304)

/* The versions that are written. Version 1 is only read. */
#define WFI_VERSION_OF_ONE_OBJECT 2U
#define WFI_VERSION_OF_SHARDS 3U

#define WFI_MOST_OBJECTS 65536U

#define WFI_HAS_APPLY 1U
#define WFI_HAS_REPLAY 2U

#define WFI_DEFAULT_CALLERS 8U
#define WFI_DEFAULT_CALL_LIMIT ((size_t)1 << 10)

/* Each caller may be a seat's tenant, visit a second, and hold a copy through a third. */
#define WFI_SEATS_PER_CALLER 3U

/* A mapping is aligned no further than the smallest page. */
#define WFI_PAGE 4096U

/* Written once, before the file has its path. */
typedef struct wfi_header {
    char magic[8];
    uint32_t byte_order;
    uint32_t version;
    uint64_t file_bytes;

    /* What every process must agree on. */
    uint64_t schema;
    uint64_t state_size;
    uint32_t state_align;
    uint32_t op_size;
    uint32_t result_size;
    uint32_t request_limit;
    uint32_t function_count;
    uint32_t callbacks;

    /* The creator's capacities. */
    uint32_t callers;
    uint32_t standbys;
    uint32_t copies;
    uint32_t seats;
    uint32_t slots;
    uint32_t call_limit;
    uint32_t journal_words;
    uint32_t record_words;
    uint32_t seat_words;
    uint32_t scratch_bytes;
    uint32_t resident_copies;
    uint32_t resident_seats;

    /* Zero before version 3. The fields above then describe each of the objects. */
    uint32_t objects;
    uint16_t batch_limit;  /* the most requests in a call, */
    uint16_t result_limit; /* and bytes of their results */

    uint64_t checksum;
} wfi_header;

/* What says which file this is, and which boot of the machine; see identity.h. */
enum { WFI_INODE, WFI_BIRTH, WFI_FILE_HANDLE, WFI_BOOT_ID, WFI_BOOT_TIME, WFI_STAMPS };

/* Who has come, and whether anyone has stayed; see presence.h. */
typedef struct wfi_presence {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word arrivals;
    wfi_word use;
    wfi_word functions; /* see functions.h */
    wfi_word stamps[WFI_STAMPS];
} wfi_presence;

#define WFI_PROCESSES 256U

/* How each object begins. The slots follow it. Of any object but the first, only the core is used.
 */
typedef struct wfi_front {
    wfi_header header;
    wfi_presence presence;
    wfi_core core;
    wfi_word processes[WFI_PROCESSES]; /* 0, or an owner and below it the id of its process */
} wfi_front;

/* Where the rest is, in bytes from the start of its object. */
typedef struct wfi_geometry {
    uint64_t headers;
    uint64_t header_stride;
    uint64_t seats;
    uint64_t seat_stride;
    uint64_t copies;
    uint64_t copy_stride;
    uint64_t record; /* these three from the start of a copy, where its state is */
    uint64_t scratch;
    uint64_t journal;
    uint64_t object_stride;
    uint64_t end; /* of the file. UINT64_MAX: too large for this process */
} wfi_geometry;

static inline uint64_t wfi_aligned(uint64_t offset, uint64_t align)
{
    return (offset + align - 1) & ~(align - 1);
}

static inline uint32_t wfi_object_count(const wfi_header *header)
{
    return header->version == WFI_VERSION_OF_SHARDS ? header->objects : 1;
}

/* `type` is valid and is the header's. No sum overflows, whatever the header's capacities. */
static inline wfi_geometry wfi_geometry_of(const wfi_header *header, const wf_type *type)
{
    const uint64_t line = WFI_CACHE_LINE;
    const uint64_t word = WFI_WORD;
    const uint64_t align = wfi_max(header->state_align, WFI_CACHE_LINE);
    const uint64_t most = PTRDIFF_MAX;
    wfi_geometry at;
    at.headers = sizeof(wfi_front) + (uint64_t)header->slots * sizeof(wfi_slot);
    at.header_stride = wfi_copy_header_stride(type);
    at.seats = at.headers + header->copies * at.header_stride;
    at.seat_stride = wfi_aligned(sizeof(wfi_seat) + header->seat_words * word, line);
    at.record = wfi_aligned(header->state_size, line);
    at.scratch = wfi_aligned(at.record + sizeof(wfi_record) + header->record_words * word, line);
    at.journal = wfi_aligned(at.scratch + header->scratch_bytes, line);
    const uint64_t journal_bytes =
        header->journal_words != 0 ? sizeof(wfi_journal) + header->journal_words * word : 0;
    at.copy_stride = wfi_aligned(at.journal + journal_bytes, align);
    at.copies = at.object_stride = at.end = UINT64_MAX;
    if (header->seats > most / at.seat_stride)
        return at;
    at.copies = wfi_aligned(at.seats + header->seats * at.seat_stride, align);
    if (at.copies > most || header->copies > (most - at.copies) / at.copy_stride)
        return at;
    at.object_stride = wfi_aligned(at.copies + header->copies * at.copy_stride,
                                   header->version == WFI_VERSION_OF_SHARDS ? WFI_PAGE : 1);
    if (wfi_object_count(header) <= most / at.object_stride)
        at.end = wfi_object_count(header) * at.object_stride;
    return at;
}

/* FNV-1a, in 64 bits. */
static inline uint64_t wfi_checksum(const void *bytes, size_t size)
{
    uint64_t sum = UINT64_C(0xCBF29CE484222325);
    for (size_t i = 0; i != size; i++)
        sum = (sum ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001B3);
    return sum;
}

static inline uint64_t wfi_header_checksum(const wfi_header *header)
{
    return wfi_checksum(header, offsetof(wfi_header, checksum));
}

static inline size_t wfi_call_limit(const wf_type *type)
{
    if (wfi_repeats_requests(type))
        return WFI_SHORT_BATCH;
    return type->request_limit != 0
               ? type->request_limit
               : wfi_max(type->op_size + type->result_size, WFI_DEFAULT_CALL_LIMIT);
}

/* What a seat must have room for, and a record twice. */
static inline wfi_sizes wfi_largest_call(const wfi_header *header, const wf_type *type)
{
    wfi_sizes sizes = wfi_sizes_at_most(type, wfi_call_limit(type));
    if (header->version == WFI_VERSION_OF_SHARDS) {
        sizes.entry_words = wfi_words_for(type->request_limit) + 3 * (size_t)header->batch_limit;
        sizes.answer_words =
            1 + wfi_words_for(header->result_limit) + 2 * (size_t)header->batch_limit;
    }
    return sizes;
}

/* The options of an object that has the same reserve within one process. */
static inline wf_options wfi_reserve_of(const wf_shared_options *options)
{
    const wf_options reserve = {{NULL, NULL, NULL},
                                options->callers != 0 ? options->callers : WFI_DEFAULT_CALLERS,
                                0,
                                options->standby_copies,
                                options->journal_bytes};
    return reserve;
}

static inline void wfi_header_complete(wfi_header *header, const wf_type *type)
{
    header->file_bytes = wfi_geometry_of(header, type).end;
    header->checksum = wfi_header_checksum(header);
}

/* That of a new file, for valid arguments. */
static inline wfi_header wfi_header_of(const wf_type *type, const wf_shared_options *options)
{
    const wf_options reserve = wfi_reserve_of(options);
    const size_t limit = wfi_call_limit(type);
    wfi_header header;
    memset(&header, 0, sizeof header);
    memcpy(header.magic, WFI_MAGIC, sizeof header.magic);
    header.byte_order = WFI_BYTE_ORDER;
    header.version = WFI_VERSION_OF_ONE_OBJECT;
    header.schema = options->schema;
    header.state_size = type->state_size;
    header.state_align = (uint32_t)wfi_max(type->state_align, WFI_MAX_ALIGN);
    header.op_size = (uint32_t)type->op_size;
    header.result_size = (uint32_t)type->result_size;
    header.request_limit = (uint32_t)type->request_limit;
    header.function_count = (uint32_t)options->function_count;
    header.callbacks = (type->apply ? WFI_HAS_APPLY : 0) | (type->replay ? WFI_HAS_REPLAY : 0);
    header.callers = (uint32_t)reserve.reserve_callers;
    header.standbys = (uint32_t)reserve.standby_copies;
    header.copies = (uint32_t)wfi_max(2 * reserve.reserve_callers + 1, 2 + reserve.standby_copies);
    header.seats = WFI_SEATS_PER_CALLER * header.callers;
    header.resident_copies = header.copies;
    header.resident_seats = header.seats;
    if (options->resident_copies != 0) {
        const size_t wanted = wfi_max(options->resident_copies, 2 + reserve.standby_copies);
        header.resident_copies = (uint32_t)wfi_min(wanted, header.copies);
    }
    if (header.resident_copies != header.copies)
        header.resident_seats = (uint32_t)wfi_min(2 * header.resident_copies, header.seats);
    header.slots = WFI_SLOTS;
    header.call_limit = (uint32_t)limit;
    header.journal_words = (uint32_t)wfi_journal_words(type, &reserve);
    header.record_words = (uint32_t)wfi_reserved_record(type, limit, header.callers);
    header.seat_words = (uint32_t)wfi_seat_room_for(wfi_largest_call(&header, type));
    header.scratch_bytes = (uint32_t)wfi_reserved_scratch(type, limit);
    wfi_header_complete(&header, type);
    return header;
}

/* Makes such a header that of `objects` shards, whose type has only functions. Each sets little
 * aside: a whole copy of one is cheap, and few callers meet in it. */
static inline void wfi_header_shard(wfi_header *header, const wf_type *type,
                                    const wf_shared_options *options, uint32_t objects,
                                    uint16_t batch_limit, uint16_t result_limit)
{
    header->version = WFI_VERSION_OF_SHARDS;
    header->objects = objects;
    header->batch_limit = batch_limit;
    header->result_limit = result_limit;
    const wfi_sizes largest = wfi_largest_call(header, type);
    header->record_words = (uint32_t)(WFI_RECORD_AGENDA + 2 * wfi_item_words(largest));
    header->seat_words = (uint32_t)wfi_seat_room_for(largest);
    if (header->resident_copies != header->copies)
        header->resident_seats = (uint32_t)wfi_min(header->resident_copies, header->seats);
    if (options->journal_bytes == 0 && options->standby_copies == 0)
        header->journal_words /= 2;
    wfi_header_complete(header, type);
}

#endif
