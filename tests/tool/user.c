/* A user of a shared file, for the tests of the tool: user MODE FILE
 *
 *   add     adds 1 to every number of the state, and leaves
 *   check   prints the numbers' one value; it fails if they differ, or the file does not open
 *   churn   adds until it is killed
 *   hold    stops for good in the middle of an addition, with a view open
 *   take    takes one job from a file of jobs, and stops for good
 *   queue   creates a queue of 16 bytes
 *   dict    creates a dictionary of 1 MiB, with one item
 *
 * Those that do not end print a line once they are at it. */
#include <waitfree/shared.h>

#include <inttypes.h>

enum { NUMBERS = 2048 };

static bool holds;

static void say_ready(void)
{
    puts("ready");
    fflush(stdout);
}

static bool add(void *state, const void *op, void *result)
{
    (void)op, (void)result;
    for (size_t i = 0; i != NUMBERS; i++) {
        ((uint64_t *)state)[i]++;
        if (holds && i == NUMBERS / 2) {
            say_ready();
            pause();
        }
    }
    return true;
}

static bool check(wf_object *object)
{
    wf_view view = wf_view_open(object);
    const uint64_t *const numbers = view.state;
    const bool is_whole = memcmp(numbers, numbers + 1, (NUMBERS - 1) * sizeof *numbers) == 0;
    printf("%" PRIu64 "\n", numbers[0]);
    wf_view_close(&view);
    return is_whole;
}

static bool use_container(const char *mode, const char *file)
{
    wf_jobs *jobs = NULL;
    wf_queue *queue = NULL;
    wf_dict *dict = NULL;
    if (strcmp(mode, "take") == 0 && wf_jobs_open(&jobs, file, NULL, NULL, NULL) == WF_OK &&
        wf_jobs_take(jobs, NULL, SIZE_MAX, NULL, WF_FOREVER, 0) == WF_OK) {
        say_ready();
        pause();
    }
    if (strcmp(mode, "queue") == 0)
        (void)wf_queue_open(&queue, file, &(wf_queue_shape){16, 8}, NULL, NULL);
    if (strcmp(mode, "dict") == 0 &&
        wf_dict_open(&dict, file, &(wf_dict_shape){.capacity = 1 << 20}, NULL, NULL) == WF_OK)
        (void)wf_dict_put(dict, wf_text("key"), wf_text("value"), 0);
    const bool is_used = queue || dict;
    wf_queue_destroy(queue);
    wf_dict_destroy(dict);
    return is_used;
}

int main(int argc, char **argv)
{
    if (argc == 3 && use_container(argv[1], argv[2]))
        return 0;
    static const uint64_t zeros[NUMBERS];
    const wf_type type = {.state_size = sizeof zeros, .op_size = 128, .apply = add};
    const wf_shared_options options = {.callers = 3, .schema = 42, .resident_copies = 2};
    wf_object *object = NULL;
    const char *cause = "usage: user MODE FILE";
    const bool checks = argc == 3 && strcmp(argv[1], "check") == 0;
    if (argc != 3 ||
        wf_shared_open(&object, argv[2], &type, checks ? NULL : zeros, &options, &cause) != WF_OK) {
        fprintf(stderr, "%s\n", cause);
        return 1;
    }
    holds = strcmp(argv[1], "hold") == 0;
    if (holds)
        (void)wf_view_open(object);
    bool is_well = checks ? check(object) : wf_apply(object, zeros, NULL) == WF_OK;
    if (strcmp(argv[1], "churn") == 0) {
        say_ready();
        while (is_well)
            is_well = wf_apply(object, zeros, NULL) == WF_OK;
    }
    wf_object_destroy(object);
    return is_well ? 0 : 1;
}
