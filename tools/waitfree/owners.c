#include "owners.h"

/* Notes one fact about an owner. merge_owners adds the facts up. */
static void note(census *found, owner fact)
{
    if (fact.number == WFI_FREE || fact.number > WFI_V1_OWNERS || found->error != 0)
        return;
    if (found->count == found->room) {
        owner *const grown = realloc(found->owners, (2 * found->room + 16) * sizeof *grown);
        if (!grown) {
            found->error = ENOMEM;
            return;
        }
        found->owners = grown;
        found->room = 2 * found->room + 16;
    }
    found->owners[found->count++] = fact;
}

static int by_number(const void *left, const void *right)
{
    const uint32_t a = ((const owner *)left)->number;
    const uint32_t b = ((const owner *)right)->number;
    return (a > b) - (a < b);
}

static void merge_owners(census *found)
{
    if (found->count == 0)
        return;
    qsort(found->owners, found->count, sizeof *found->owners, by_number);
    owner *last = found->owners;
    for (const owner *fact = last + 1; fact != found->owners + found->count; fact++) {
        if (fact->number != last->number) {
            *++last = *fact;
            continue;
        }
        last->is_alive |= fact->is_alive;
        last->copies += fact->copies;
        last->seats += fact->seats;
        last->slots += fact->slots;
    }
    found->count = (size_t)(last + 1 - found->owners);
}

/* The kernel names any one lock in a range, so we narrow the range until that is its lowest. A lock
 * on several bytes is another program's. */
static void note_the_living(census *found, int file, uint32_t last_number)
{
    for (uint32_t first = 1; first <= last_number;) {
        struct flock lowest = wfi_byte_range(F_UNLCK, last_number + 1, 0);
        while (lowest.l_start > (off_t)first) {
            struct flock range = wfi_byte_range(F_RDLCK, first, (uint32_t)lowest.l_start - first);
            if (!wfi_range_is_taken(file, &range))
                break;
            lowest = range;
        }
        if (lowest.l_type != F_WRLCK || lowest.l_len != 1)
            return;
        note(found, (owner){.number = (uint32_t)lowest.l_start, .is_alive = true});
        first = (uint32_t)lowest.l_start + 1;
    }
}

/* Through the file, since a load from a hole would take space. */
static void peek(census *found, const wfi_shared *shared, const void *part, void *to, size_t bytes)
{
    if (found->error == 0)
        found->error = wfi_file_read(shared->file, wfi_offset_in(shared, part), to, bytes);
}

static uint32_t owner_in(census *found, const wfi_shared *shared, const wfi_half_word *mark)
{
    uint32_t number = WFI_FREE;
    peek(found, shared, mark, &number, sizeof number);
    return number;
}

static void note_holdings(census *found, wf_object *object)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    for (uint32_t index = 0; index != WFI_SLOTS; index++) {
        uint64_t holder = 0;
        peek(found, shared, &wfi_slot_at(object, index)->holder, &holder, sizeof holder);
        note(found, (owner){.number = (uint32_t)(holder >> 32), .slots = 1});
    }
    WFI_EACH_COPY (copy, object)
        note(found, (owner){.number = owner_in(found, shared, copy->lock), .copies = 1});
    WFI_EACH_SEAT (seat, object)
        note(found, (owner){.number = owner_in(found, shared, &seat->lease), .seats = 1});
}

static void add_processes(census *found, const wfi_shared *shared)
{
    uint64_t entries[WFI_PROCESSES] = {0};
    peek(found, shared, wfi_front_of(shared)->processes, entries, sizeof entries);
    for (size_t i = 0; i != WFI_PROCESSES && found->count != 0; i++) {
        const owner key = {.number = (uint32_t)(entries[i] >> 32)};
        owner *const named = bsearch(&key, found->owners, found->count, sizeof key, by_number);
        if (named)
            named->process = (uint32_t)entries[i];
    }
}

census take_census(const wfi_stored *stored)
{
    census found = {NULL, 0, 0, false, 0};
    const bool is_current = stored->header.version != 1;
    wfi_shared *shared = NULL;
    if (is_current && !wfi_failed(wfi_vet_header(&stored->header, stored->facts.bytes)))
        found.error = wfi_stored_map(&shared, stored).error;
    found.knows_holdings = shared != NULL;
    for (uint32_t index = 0; found.knows_holdings && index != shared->object_count; index++) {
        found.knows_holdings = wfi_core_agrees(wfi_object_at(shared, index));
        if (found.knows_holdings)
            note_holdings(&found, wfi_object_at(shared, index));
    }
    /* Last, so that one who arrives meanwhile is not taken for dead. */
    note_the_living(&found, stored->file, is_current ? WFI_OWNERS : WFI_V1_OWNERS);
    merge_owners(&found);
    if (shared) {
        add_processes(&found, shared);
        wfi_shared_unmap(shared);
    }
    return found;
}

static void report_if_known(report *to, const char *name, uint64_t value, bool is_known)
{
    if (is_known)
        report_number(to, name, value);
    else
        report_text(to, name, NULL);
}

void report_census(report *to, const census *found)
{
    size_t alive = 0;
    for (size_t i = 0; i != found->count; i++)
        alive += found->owners[i].is_alive;
    report_number(to, "owners_alive", alive);
    report_if_known(to, "owners_dead", found->count - alive, found->knows_holdings);
    report_begin_list(to, "owners");
    for (size_t i = 0; i != found->count; i++) {
        const owner *const each = &found->owners[i];
        report_begin_row(to);
        report_number(to, "owner", each->number);
        report_flag(to, "alive", each->is_alive);
        report_if_known(to, "pid", each->process, each->process != 0);
        report_if_known(to, "copies", each->copies, found->knows_holdings);
        report_if_known(to, "views", each->slots, found->knows_holdings);
        report_if_known(to, "waiting", each->seats, found->knows_holdings);
        report_end_row(to);
    }
    report_end_list(to);
}
