/* Clocks, cores, memory and busy work. */
#ifndef BENCH_MACHINE_H
#define BENCH_MACHINE_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Two cache lines, since processors fetch them in pairs. */
#define APART 128
#define MS UINT64_C(1000000)

/* Ends the process with a message. */
__attribute__((noreturn, format(printf, 1, 2))) void die(const char *format, ...);

/* Aligned to APART, zeroed, and so touched. It never fails. */
void *allocate(size_t size);

/* The same, but shared with the processes forked later. munmap frees it. */
void *allocate_shared(size_t size);

uint64_t now_ns(void);
void sleep_ns(uint64_t ns);

/* A chain of dependent multiplications that touches no memory. */
void think(uint64_t rounds);
uint64_t think_rounds_for(uint64_t ns);

uint32_t core_count(void);

/* Counts from the last core, since the first takes most interrupts. NULL: the calling thread. */
void pin_to_core(pthread_attr_t *attributes, uint32_t index);

/* `attributes` may be NULL, for a small stack and any core. */
pthread_t start_thread(const pthread_attr_t *attributes, void *(*body)(void *), void *argument);
pthread_t start_on_core(uint32_t index, void *(*body)(void *), void *argument);

/* Until a process has had a second thread, glibc's mutex leaves out its lock prefix. */
void become_threaded(void);

size_t peak_resident_bytes(void);
size_t heap_bytes(void);

#ifdef __cplusplus
}
#endif

#endif
