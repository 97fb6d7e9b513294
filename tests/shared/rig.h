/* What the tests of wf_shared_open share: a scratch folder, and child processes. It comes first. */
#ifndef SHARED_RIG_H
#define SHARED_RIG_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/wait.h>

#include <cmocka.h>

void on_access(const char *function);
#define WFI_ACCESS(name, object, order) on_access(__func__)

extern uint64_t wait_for_replacer_ns;
#define WFI_REPLACER_WAIT_NS wait_for_replacer_ns

/* A shard has eight times the request limit, however little that is. */
#define WFI_DICT_SHARD_BYTES UINT64_C(1024)

#include <waitfree.h>
#include <waitfree/shared.h>

#include "../support/depth.h"
#include "../support/expect.h"
#include "../support/random.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* A test that has an empty folder, where `path` names nothing yet. It is in `scratch_parent`, which
 * is a tmpfs unless the command line chooses another file system. */
#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)
#define ON_DISK(test) cmocka_unit_test_setup_teardown(test, enter_scratch_on_disk, leave_scratch)
int enter_scratch(void **unused);
int enter_scratch_on_disk(void **unused);
int leave_scratch(void **unused);
bool scratch_is(uint32_t magic);
extern const char *scratch_parent;
extern char folder[80];
extern char path[96];
extern char other_path[96];
size_t files_in_folder(void);

typedef struct contents {
    unsigned char *bytes; /* the caller frees them */
    size_t size;
} contents;
contents read_file(const char *name);
void write_file(const char *name, const void *bytes, size_t size);
void copy_file(const char *to, const char *from);
void patch_file(const char *name, size_t offset, const void *bytes, size_t size);
uint64_t file_size(const char *name);
wfi_header header_of(const char *name);
wf_shared_info info_of(const char *name);

/* Ends the process unless it opens. */
wf_object *must_open(const char *name, const wf_type *type, const void *initial,
                     const wf_shared_options *options);

/* The copies, seats and slots that have an owner. */
size_t things_held(wf_object *object);

/* As fork. The child dies with its parent. It checks with require(), and ends with _exit. */
pid_t start_child(void);

/* These wait for the child. */
bool exited_well(pid_t child);
bool was_killed(pid_t child);
bool has_stopped(pid_t child);

/* Whether it has neither ended nor been reaped. */
bool is_alive(pid_t child);

/* Zeroed memory that children share with their parent. */
void *common_memory(size_t bytes);
void pause_briefly(void);

/* This process gets `signal` just before the library's `count`th atomic access from now, of those
 * in functions that have `within` in their names. */
void signal_at_access(int signal, const char *within, uint64_t count);

/* The library's atomic accesses on this thread. */
uint64_t accesses_so_far(void);

/* It gets `signal` after `ns`, at whichever instruction it has reached. */
void signal_after(int signal, uint64_t ns);

/* Runs `task` in `count` children that start together. Whether all of them got through it. */
bool race(size_t count, void (*task)(void));

/* Runs `task` in a child, and kills that as it enters its system call of this number, from 0. False
 * if it got through first. It skips the test where a process may not trace its child. */
bool dies_at_system_call(size_t number, void (*task)(void));

/* The exit code of a test that cannot run here. */
enum { SKIPPED = 77 };

/* From now on this process and its children have mounts of their own. That takes privileges. */
bool make_mounts_private(void);

/* Runs `task` in a child that alone sees a new file system on `place`, or skips the test. */
void with_own_mount(const char *place, const char *kind, const char *options, bool (*task)(void));

/* Gives `other_path` all the room that is left in the folder's file system. */
void use_up_space(void);

int test_calls(void);
int test_creation(void);
int test_crowds(void);
int test_damage(void);
int test_deaths(void);
int test_deploys(void);
int test_discarding(void);
int test_forks(void);
int test_fuzz(void);
int test_habits(void);
int test_inheriting(void);
int test_leaving(void);
int test_no_room(void);
int test_residence(void);
int test_upgrades(void);
int test_versions(void);
int test_wrong_files(void);

#endif
