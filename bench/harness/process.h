/* Child processes, and the file that they may share. */
#ifndef BENCH_PROCESS_H
#define BENCH_PROCESS_H

#include <sys/types.h>

/* As fork, but it never fails, and the child dies with its parent. */
pid_t fork_child(void);

/* Returns the status from waitpid. */
int wait_for_child(pid_t child);

/* As fork_child. If the `crowd` has a core each, the child gets the core `index`. */
pid_t start_worker(size_t index, size_t crowd);

/* Kills it. It must not have ended by itself. */
void end_worker(pid_t worker);

/* Chooses the file's name, and has it removed if the run is interrupted. */
void scratch_prepare(void);

/* On a tmpfs. It does not exist when a trial begins. */
const char *scratch_file(void);

#endif
