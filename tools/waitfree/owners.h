/* Who has a file open, and what the living and the dead hold in it. */
#ifndef TOOL_OWNERS_H
#define TOOL_OWNERS_H

#include "command.h"
#include "report.h"

/* One handle from wf_shared_open, with the forked children that go under its number. */
typedef struct owner {
    uint32_t number;
    uint32_t process; /* 0: not known */
    bool is_alive;
    uint32_t copies;
    uint32_t seats;
    uint32_t slots;
} owner;

typedef struct census {
    owner *owners; /* by number; the caller frees them */
    size_t count;
    size_t room;
    bool knows_holdings; /* not in version 1, nor in a file whose sizes are wrong */
    int error;
} census;

/* It only reads, and takes no lock, so of a busy file it is not the picture of one instant. */
census take_census(const wfi_stored *stored);

void report_census(report *to, const census *found);

#endif
