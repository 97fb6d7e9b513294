/* An event loop cannot sleep in wf_queue_pop, since it has descriptors to watch as well. So a
 * thread sleeps in wf_queue_wait for it, and makes an eventfd readable. The producers know nothing
 * of that, so they may be other processes. For a wf_object of your own, the thread calls
 * wf_wait_until. */
#include <poll.h>
#include <semaphore.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "example.h"

enum { PRODUCERS = 3, MESSAGES = 2000 };

static wf_queue *queue;
static int has_messages; /* the eventfd */
static sem_t is_drained;

/* A wait takes nothing, so the next must not begin until the loop has emptied the queue. */
static void feed_the_eventfd(void)
{
    while (wf_queue_wait(queue, WF_FOREVER) == WF_OK) {
        require(eventfd_write(has_messages, 1) == 0, "cannot write to the eventfd");
        require(sem_wait(&is_drained) == 0, "cannot wait for the loop");
    }
}

static void run_loop(void)
{
    unsigned wake_ups = 0;
    for (unsigned seen = 0; seen != PRODUCERS * MESSAGES; wake_ups++) {
        struct pollfd watched[] = {{has_messages, POLLIN, 0}}; /* and the loop's sockets */
        require(poll(watched, 1, -1) == 1, "cannot poll");
        require(eventfd_read(has_messages, &(eventfd_t){0}) == 0, "cannot read the eventfd");
        for (unsigned message; wf_queue_pop(queue, &message, sizeof message, NULL, 0) == WF_OK;)
            seen++;
        require(sem_post(&is_drained) == 0, "cannot tell the thread");
    }
    printf("the loop got all %d messages in %u wake-ups\n", PRODUCERS * MESSAGES, wake_ups);
    wf_queue_interrupt(queue); /* which ends the thread */
}

static void take_part(void *context, size_t index)
{
    (void)context;
    if (index == PRODUCERS)
        feed_the_eventfd();
    else if (index == PRODUCERS + 1)
        run_loop();
    for (unsigned message = 0; index < PRODUCERS && message != MESSAGES; message++)
        require_ok(wf_queue_push(queue, (wf_bytes){&message, sizeof message}, WF_FOREVER));
}

int main(void)
{
    has_messages = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    require(has_messages >= 0 && sem_init(&is_drained, 0, 0) == 0, "cannot make an eventfd");
    require_ok(wf_queue_create(&queue, &(wf_queue_shape){.capacity = 4096}, NULL));
    run_threads(PRODUCERS + 2, take_part, NULL);
    wf_queue_destroy(queue);
    return close(has_messages) == 0 ? 0 : 1;
}
