/* A work queue, on the unmodified lists of <sys/queue.h>. Consumers sleep while it is empty. Once
 * it is closed it refuses new jobs, and the consumers finish the old ones and leave. */
#include <sys/queue.h>

#include "example.h"

#define PRODUCERS 2
#define CONSUMERS 3
#define JOBS_EACH 5000U

struct job {
    uint32_t producer;
    uint32_t number;
};

struct node {
    struct job job;
    STAILQ_ENTRY(node) link;
};

/* An empty list points into itself, which is fine: a state never moves. */
struct backlog {
    STAILQ_HEAD(, node) jobs;
    bool closed;
};

struct command {
    enum { PUSH, POP, CLOSE } kind;
    struct job job;
};

struct answer {
    enum { DONE, EMPTY, CLOSED } outcome;
    struct job job;
};

static bool append(struct backlog *backlog, struct job job)
{
    struct node *const node = malloc(sizeof *node);
    if (!node)
        return false;
    node->job = job;
    STAILQ_INSERT_TAIL(&backlog->jobs, node, link);
    return true;
}

static struct job remove_first(struct backlog *backlog)
{
    struct node *const node = STAILQ_FIRST(&backlog->jobs);
    const struct job job = node->job;
    STAILQ_REMOVE_HEAD(&backlog->jobs, link);
    free(node);
    return job;
}

static bool obey(struct backlog *backlog, const struct command *command, struct answer *answer)
{
    *answer = (struct answer){.outcome = DONE};
    if (command->kind == CLOSE)
        backlog->closed = true;
    else if (command->kind == POP && !STAILQ_EMPTY(&backlog->jobs))
        answer->job = remove_first(backlog);
    else if (backlog->closed)
        answer->outcome = CLOSED;
    else if (command->kind == POP)
        answer->outcome = EMPTY;
    else
        return append(backlog, command->job);
    return true;
}

static void free_backlog(struct backlog *backlog)
{
    while (!STAILQ_EMPTY(&backlog->jobs))
        (void)remove_first(backlog);
}

static bool copy_backlog(struct backlog *to, const struct backlog *from)
{
    STAILQ_INIT(&to->jobs);
    to->closed = from->closed;
    for (const struct node *node = STAILQ_FIRST(&from->jobs); node;
         node = STAILQ_NEXT(node, link)) {
        if (!append(to, node->job)) {
            free_backlog(to);
            return false;
        }
    }
    return true;
}

WF_DEFINE(queue, struct backlog, struct command, struct answer, obey, copy_backlog, free_backlog);

static struct answer ask(queue *shared, struct command command)
{
    struct answer answer = {0};
    require_ok(queue_apply(shared, &command, &answer));
    return answer;
}

static bool has_news(const void *state, void *context)
{
    (void)context;
    const struct backlog *const backlog = state;
    return backlog->closed || !STAILQ_EMPTY(&backlog->jobs);
}

/* False once the queue is closed and empty. It loops, since another consumer may get there first.
 */
static bool next_job(queue *shared, struct job *job)
{
    struct answer answer;
    while ((answer = ask(shared, (struct command){.kind = POP})).outcome == EMPTY)
        require_ok(wf_wait_until(queue_object(shared), has_news, NULL, WF_FOREVER));
    *job = answer.job;
    return answer.outcome == DONE;
}

static atomic_uint times_done[PRODUCERS][JOBS_EACH];
static atomic_size_t producers_done;

static void consume(queue *shared)
{
    uint32_t least[PRODUCERS] = {0};
    for (struct job job; next_job(shared, &job);) {
        require(job.number >= least[job.producer], "jobs were reordered");
        least[job.producer] = job.number + 1;
        times_done[job.producer][job.number]++;
    }
}

static bool is_empty(const void *state, void *context)
{
    (void)context;
    return STAILQ_EMPTY(&((const struct backlog *)state)->jobs);
}

static void produce(queue *shared, uint32_t producer)
{
    for (uint32_t number = 0; number < JOBS_EACH; number++) {
        /* Producers can sleep too. This bounds the backlog, and lets the consumers run dry. */
        if (number % 100 == 0)
            require_ok(wf_wait_until(queue_object(shared), is_empty, NULL, WF_FOREVER));
        const struct command push = {PUSH, {producer, number}};
        require(ask(shared, push).outcome == DONE, "an open queue refused a job");
    }
    if (++producers_done == PRODUCERS)
        (void)ask(shared, (struct command){.kind = CLOSE});
}

static void work(void *shared, size_t index)
{
    if (index < CONSUMERS)
        consume(shared);
    else
        produce(shared, (uint32_t)(index - CONSUMERS));
}

int main(void)
{
    struct backlog empty = {STAILQ_HEAD_INITIALIZER(empty.jobs), false};
    queue *shared = NULL;
    require_ok(queue_create(&shared, &empty, NULL));
    require(wf_wait_until(queue_object(shared), has_news, NULL, 1000000) == WF_BUSY,
            "a wait on an idle queue did not time out");

    run_threads(CONSUMERS + PRODUCERS, work, shared);
    require(ask(shared, (struct command){.kind = PUSH}).outcome == CLOSED,
            "a closed queue took a job");
    for (size_t i = 0; i < (size_t)PRODUCERS * JOBS_EACH; i++)
        require(times_done[i / JOBS_EACH][i % JOBS_EACH] == 1, "a job was lost, or done twice");
    queue_destroy(shared);
    printf("%d consumers did %u jobs once each, and left when the queue closed\n", CONSUMERS,
           PRODUCERS * JOBS_EACH);
    return 0;
}
