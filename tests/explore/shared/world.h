/* Processes that share one object. Each is a thread of the scheduler with a handle of its own, and
 * one that is frozen is dead: its lock has gone. */
#ifndef EXPLORE_SHARED_WORLD_H
#define EXPLORE_SHARED_WORLD_H

#include "../../check/linearize.h"
#include "chain.h"

enum { MOST_PROCESSES = 5, MOST_VIEWS = 6, FILE_BYTES = 1 << 15 };

/* A script has a letter for each call:
 *   a n t   wf_apply, wf_apply_now, wf_try_apply        s   wf_submit, of two requests
 *   v       a view, opened and closed                   o   one that stays open
 *   r       a refresh and a trim                        w   wf_wait_until there is a change
 *   d       a patient call with a timeout
 *   N       wf_apply_now, which must be busy            k   the process dies
 *   +       it arrives only now, and recovers           -   it leaves
 *   c       it closes its open views                    l   as w, but wf_wait_in_line
 *   f       a request for the function that only longer lists have; F must not be busy
 *   .       it waits until those before it have ended or died */
typedef struct plot {
    const char *name;
    const char *scripts[MOST_PROCESSES];
    void (*prefix)(void); /* optional: moves the processes to where the search begins */
    size_t callers;       /* 0: one for each process */
    size_t standbys;
    size_t journal_bytes;
    size_t resident_copies;
    unsigned longer_lists; /* a bit for each process whose build has one more function */
    bool is_full;          /* the file system, once the file exists */
    /* The file system becomes full at any request for space, and refuses so many. Asked beforehand,
     * it may or may not say so. */
    uint32_t refusals;
    bool is_inline;
    bool has_functions;
    bool is_cramped; /* a record has room for only two calls */
    tuning tuned;
} plot;

typedef struct process {
    wfi_shared *handle;
    const char *script;
    uint32_t locked_byte; /* or 0 */
    uint32_t list_byte;   /* or 0 */
    bool is_admitted;
    wf_view views[MOST_VIEWS];
    size_t view_count;
} process;

typedef struct world {
    const plot *plot;
    wf_type type;
    wfi_header header;
    lin_history *history;
    uint32_t numbers;   /* given to calls so far */
    size_t deaths_seen; /* times that an owner was found dead */
    size_t count;
    process processes[MOST_PROCESSES];
    process auditor;    /* run by SIM_MAIN */
    uint64_t use_saved; /* the word `use`, as the disk has it */
    bool is_full;
    bool is_hopeful; /* it says that it has room, whatever it then does */
    bool is_running; /* the scripts are, and not the setting up or the audit */
    uint32_t refusals;
} world;

extern world the;

sim_scenario scenario_of(const plot *plot);
bool is_dead(size_t index);

/* For a value of the word `use`. */
static inline bool says_in_use(uint64_t use)
{
    return use != 0 && !(use & WFI_SEALED);
}

/* The function that only longer lists have. */
bool new_function(void *state, wf_request *request);

/* system.c */
extern unsigned char file_bytes[FILE_BYTES];
void empty_the_file(void);
uint64_t bytes_backed(uint64_t offset, uint64_t bytes);

/* script.c. A process that is not admitted lacks a function that has been used. */
void arrive(process *self);
void run_script(void *argument);

/* audit.c: judges a run once no process can move. */
void audit(void *context);

#endif
