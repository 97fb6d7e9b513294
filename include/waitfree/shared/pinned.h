/* Internal: versions 2 and 3 of the format, pinned for every compiler and processor. */
#ifndef WFI_SHARED_PINNED_H
#define WFI_SHARED_PINNED_H

#include "format.h"

#define WFI_PIN(claim) WFI_STATIC_ASSERT(claim, "the file format has changed")
#define WFI_PIN_AT(type, field, offset) WFI_PIN(offsetof(type, field) == (offset))

WFI_PIN(sizeof(wfi_word) == 8 && sizeof(wfi_half_word) == 4);

WFI_PIN(sizeof(wfi_header) == 128);
WFI_PIN_AT(wfi_header, byte_order, 8);
WFI_PIN_AT(wfi_header, version, 12);
WFI_PIN_AT(wfi_header, file_bytes, 16);
WFI_PIN_AT(wfi_header, schema, 24);
WFI_PIN_AT(wfi_header, state_size, 32);
WFI_PIN_AT(wfi_header, state_align, 40);
WFI_PIN_AT(wfi_header, op_size, 44);
WFI_PIN_AT(wfi_header, result_size, 48);
WFI_PIN_AT(wfi_header, request_limit, 52);
WFI_PIN_AT(wfi_header, function_count, 56);
WFI_PIN_AT(wfi_header, callbacks, 60);
WFI_PIN_AT(wfi_header, callers, 64);
WFI_PIN_AT(wfi_header, standbys, 68);
WFI_PIN_AT(wfi_header, copies, 72);
WFI_PIN_AT(wfi_header, seats, 76);
WFI_PIN_AT(wfi_header, slots, 80);
WFI_PIN_AT(wfi_header, call_limit, 84);
WFI_PIN_AT(wfi_header, journal_words, 88);
WFI_PIN_AT(wfi_header, record_words, 92);
WFI_PIN_AT(wfi_header, seat_words, 96);
WFI_PIN_AT(wfi_header, scratch_bytes, 100);
WFI_PIN_AT(wfi_header, resident_copies, 104);
WFI_PIN_AT(wfi_header, resident_seats, 108);
WFI_PIN_AT(wfi_header, objects, 112);
WFI_PIN_AT(wfi_header, batch_limit, 116);
WFI_PIN_AT(wfi_header, result_limit, 118);
WFI_PIN_AT(wfi_header, checksum, 120);

WFI_PIN(sizeof(wfi_front) == 2496);
WFI_PIN_AT(wfi_front, presence.arrivals, 128);
WFI_PIN_AT(wfi_front, presence.use, 136);
WFI_PIN_AT(wfi_front, presence.functions, 144);
WFI_PIN_AT(wfi_front, presence.stamps, 152);
WFI_PIN_AT(wfi_front, core, 192);
WFI_PIN_AT(wfi_front, processes, 448);

WFI_PIN(sizeof(wfi_core) == 256);
WFI_PIN_AT(wfi_core, positions, 8);
WFI_PIN_AT(wfi_core, locks, 24);
WFI_PIN_AT(wfi_core, inline_bytes, 32);
WFI_PIN_AT(wfi_core, announced, 64);
WFI_PIN_AT(wfi_core, served, 72);
WFI_PIN_AT(wfi_core, journal_from, 80);
WFI_PIN_AT(wfi_core, journal_until, 88);
WFI_PIN_AT(wfi_core, slots_in_use, 96);
WFI_PIN_AT(wfi_core, alarm, 100);
WFI_PIN_AT(wfi_core, line_alarm, 104);
WFI_PIN_AT(wfi_core, turn_is_wanted, 108);
WFI_PIN_AT(wfi_core, copies_used, 112);
WFI_PIN_AT(wfi_core, seats_used, 116);
WFI_PIN_AT(wfi_core, copy_count, 120);
WFI_PIN_AT(wfi_core, returns, 128);
WFI_PIN_AT(wfi_core, watchers, 136);
WFI_PIN_AT(wfi_core, takeovers, 144);
WFI_PIN_AT(wfi_core, helped, 152);
WFI_PIN_AT(wfi_core, hints, 160);

WFI_PIN(sizeof(wfi_slot) == 64);
WFI_PIN_AT(wfi_slot, collisions, 8);

WFI_PIN(sizeof(wfi_copy_header) == 64);
WFI_PIN_AT(wfi_copy_header, visiting, 8);
WFI_PIN_AT(wfi_copy_header, next_seat, 16);
WFI_PIN_AT(wfi_copy_header, ahead, 24);
WFI_PIN_AT(wfi_copy_header, position, 32);
WFI_PIN_AT(wfi_copy_header, lock, 40);
WFI_PIN_AT(wfi_copy_header, backing, 44);
WFI_PIN_AT(wfi_copy_header, inline_bytes, 48);

WFI_PIN(sizeof(wfi_seat) == 96);
WFI_PIN_AT(wfi_seat, serial, 8);
WFI_PIN_AT(wfi_seat, departed, 16);
WFI_PIN_AT(wfi_seat, lease, 24);
WFI_PIN_AT(wfi_seat, ticket, 72);
WFI_PIN_AT(wfi_seat, sizes, 80);
WFI_PIN_AT(wfi_seat, visitors, 88);

WFI_PIN(sizeof(wfi_record) == 16);
WFI_PIN_AT(wfi_record, outgrown, 8);

WFI_PIN(sizeof(wfi_journal) == 64);
WFI_PIN_AT(wfi_journal, end, 8);

WFI_PIN(WFI_CURRENT_SHIFT == 4 && WFI_SPARE_SHIFT == 27 && WFI_COUNT_SHIFT == 50);
WFI_PIN(WFI_KIND_BITS == 3 && WFI_ENTRY_HEADER == 2 && WFI_LOCAL_BYTES == 256);
WFI_PIN(WFI_RECORD_AGENDA == 3 && WFI_ITEM_ANSWER == 3);

#endif
