/* A real-time writer changes a large table at every tick, while a slow reader walks it. A lock
 * would stop the writer for a whole walk, and so would copying the table. With standby copies, the
 * writer moves to one of those, and a housekeeper brings the reader's copy up to date afterwards.
 *
 * The times depend on the machine, so they are only printed. What is checked is their cause: the
 * writer never copies the table. */
#define _POSIX_C_SOURCE 200809L /* for clock_gettime and nanosleep */

#include <string.h>
#include <time.h>

#include "example.h"

#define CELLS (4U * 1024 * 1024)
#define TICKS 2000U
#define TICK_US 500

struct table {
    uint64_t hits;
    uint32_t cells[CELLS];
};

static bool hit(struct table *table, const uint32_t *cell, uint64_t *hits)
{
    table->cells[*cell]++;
    *hits = ++table->hits;
    return true;
}

static _Thread_local size_t copies_by_this_thread;

/* A flat state needs no `copy`. This one is here only to count. */
static bool copy_table(struct table *to, const struct table *from)
{
    copies_by_this_thread++;
    memcpy(to, from, sizeof *to);
    return true;
}

WF_DEFINE(heatmap, struct table, uint32_t, uint64_t, hit, copy_table);

static atomic_bool finished;

static double now_us(void)
{
    struct timespec now;
    require(clock_gettime(CLOCK_MONOTONIC, &now) == 0, "cannot read the clock");
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static void sleep_us(long microseconds)
{
    (void)nanosleep(&(struct timespec){.tv_nsec = microseconds * 1000}, NULL);
}

static void write_on_time(heatmap *map)
{
    double longest = 0;
    size_t late = 0;
    for (uint32_t tick = 1; tick <= TICKS; tick++) {
        const uint32_t cell = tick * 2654435761U % CELLS;
        uint64_t hits = 0;
        const double start = now_us();
        require_ok(heatmap_apply_now(map, &cell, &hits));
        const double taken = now_us() - start;
        require(hits == tick, "a hit was lost, or counted twice");
        longest = taken > longest ? taken : longest;
        late += taken > TICK_US;
        sleep_us(TICK_US);
    }
    finished = true;
    require(copies_by_this_thread == 0, "the writer copied the whole table");
    printf("writer: %u calls and no whole copy; the longest took %.0f us, and %zu took over %d\n",
           TICKS, longest, late, TICK_US);
}

static void read_slowly(heatmap *map)
{
    const double start = now_us();
    size_t walks = 0;
    do {
        heatmap_view view = heatmap_view_open(map);
        uint64_t sum = 0;
        for (uint32_t cell = 0; cell < CELLS; cell++) {
            sum += view.state->cells[cell];
            if (cell % (CELLS / 16) == 0)
                sleep_us(1000); /* as if writing to a file */
        }
        require(sum == view.state->hits, "the table changed under a view");
        heatmap_view_close(&view);
        walks++;
    } while (!finished);
    printf("reader: %zu consistent walks of %zu MiB, of %.0f us each\n", walks,
           sizeof(struct table) >> 20, (now_us() - start) / (double)walks);
}

/* The writer keeps the standbys current in small steps. Anything slow happens here, such as
 * rebuilding a copy that was out of use for longer than the journal lasts. */
static void keep_house(heatmap *map)
{
    while (!finished) {
        wf_object_refresh(heatmap_object(map));
        sleep_us(5000);
    }
}

static void work(void *map, size_t index)
{
    void (*const roles[])(heatmap *) = {write_on_time, read_slowly, keep_house};
    roles[index](map);
}

int main(void)
{
    static struct table empty;
    /* The journal must hold the updates of the longest walk, or the housekeeper has to copy. */
    const wf_options options = {.standby_copies = 2, .journal_bytes = 1024 * 1024};
    heatmap *map = NULL;
    require_ok(heatmap_create(&map, &empty, &options));
    run_threads(3, work, map);
    heatmap_destroy(map);
    return 0;
}
