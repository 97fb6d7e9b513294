/* Runs one trial, for the script `run`. */
#include "trial.h"

#include <stdlib.h>

static const cache *cache_named(const char *name)
{
    const cache *const all[] = {&our_cache,         &our_cache_with_standbys,
                                &our_sharded_cache, &mutex_cache,
                                &rwlock_cache,      &lmdb_cache,
                                &boost_cache,       NULL};
    const cache *const *each = all;
    while (*each && strcmp((*each)->name, name) != 0)
        each++;
    require(*each != NULL, "there is such a cache");
    return *each;
}

static const channel *channel_named(const char *name)
{
    const channel *const all[] = {&our_channel, &pipe_channel, &posix_channel, &boost_channel,
                                  NULL};
    const channel *const *each = all;
    while (*each && strcmp((*each)->name, name) != 0)
        each++;
    require(*each != NULL, "there is such a queue");
    return *each;
}

static const broker *broker_named(const char *name)
{
    const broker *const found =
        strcmp(name, our_broker.name) == 0 ? &our_broker : &beanstalkd_broker;
    require(strcmp(name, found->name) == 0, "there is such a broker");
    return found;
}

int main(int argc, char **argv)
{
    require(argc == 7, "the arguments are KIND CONTENDER FILE WORKERS MILLISECONDS SCALE");
    const trial given = {argv[3], strtoul(argv[4], NULL, 10), strtoull(argv[5], NULL, 10) * MS,
                         strtod(argv[6], NULL)};
    require(given.workers >= 1 && given.workers <= MOST_WORKERS && given.scale >= 0.01,
            "the workers and the scale are in range");
    if (strcmp(argv[1], "steady") == 0)
        run_steadily(cache_named(argv[2]), &given);
    else if (strcmp(argv[1], "kills") == 0)
        run_with_kills(cache_named(argv[2]), &given);
    else if (strcmp(argv[1], "stops") == 0)
        run_with_stops(cache_named(argv[2]), &given);
    else if (strcmp(argv[1], "puts") == 0)
        run_puts(cache_named(argv[2]), &given);
    else if (strcmp(argv[1], "pauses") == 0)
        run_pauses(cache_named(argv[2]), &given);
    else if (strcmp(argv[1], "pool") == 0)
        run_pool(broker_named(argv[2]), &given);
    else if (strcmp(argv[1], "deaths") == 0)
        run_deaths(broker_named(argv[2]), &given);
    else if (strcmp(argv[1], "stream") == 0)
        run_stream(channel_named(argv[2]), &given);
    else if (strcmp(argv[1], "trickle") == 0)
        run_trickle(channel_named(argv[2]), &given);
    else
        require(false, "there is such a kind of trial");
    return 0;
}
