/* waitfree: looks into the files of wf_shared_open, and backs them up. */
#define WF_IMPLEMENTATION
#include "command.h"

#include <getopt.h>
#include <strings.h>

#include <waitfree/version.h>

typedef struct command {
    const char *name;
    const char *operands;
    int fewest;
    int most;
    const char *options; /* the letters of those that it takes */
    int (*run)(const arguments *given);
    const char *summary;
} command;

static const command commands[] = {
    {"info", "[--json] FILE", 1, 1, "j", run_info,
     "Show the header, the space taken, who has the file open, and why it would be refused."},
    {"backup", "FILE TO", 2, 2, "", run_backup,
     "Write a snapshot of FILE, even while it is in use. TO may be an earlier backup."},
    {"recover", "FILE TO", 2, 2, "", run_recover,
     "Write what a refused FILE holds to TO, if its structure is sound. FILE is not changed."},
    {"get", "FILE KEY", 2, 2, "", run_get, "Write a dictionary's value for KEY, exactly."},
    {"put", "FILE [KEY] [VALUE]", 1, 3, "", run_put,
     "Store VALUE, or else standard input: under KEY in a dictionary, or as a message or a job."},
    {"remove", "FILE KEY", 2, 2, "", run_remove, "Remove KEY from a dictionary."},
    {"list", "[--prefix TEXT] [--keys] FILE", 1, 1, "pk", run_list,
     "Write each item, message or job on a line, with unprintable bytes as \\xHH."},
    {"clear", "[--prefix TEXT] FILE", 1, 1, "p", run_clear,
     "Remove a dictionary's items, or those whose keys start with TEXT, and write how many."},
};
enum { COMMANDS = sizeof commands / sizeof *commands };

int fail(const char *file, const char *cause, int error)
{
    if (error != 0 && strcasecmp(cause, strerror(error)) != 0)
        fprintf(stderr, "waitfree: %s: %s (%s)\n", file, cause, strerror(error));
    else
        fprintf(stderr, "waitfree: %s: %s\n", file, cause);
    return FAILED;
}

static int show_help(void)
{
    puts("Usage: waitfree COMMAND FILE...\n\nWorks on files that processes share through "
         "waitfree.\n");
    for (size_t i = 0; i != COMMANDS; i++)
        printf("  waitfree %s %s\n      %s\n", commands[i].name, commands[i].operands,
               commands[i].summary);
    puts("  waitfree --help | --version\n\n"
         "Put -- before operands that begin with a dash. The exit code is 0 on success, 1 on\n"
         "failure, and 2 for a wrong command line.");
    return SUCCEEDED;
}

static int point_to_help(void)
{
    fputs("Try 'waitfree --help'.\n", stderr);
    return MISUSED;
}

static bool takes_options(const command *named, const arguments *given)
{
    return (!given->wants_json || strchr(named->options, 'j')) &&
           (!given->wants_keys || strchr(named->options, 'k')) &&
           (!given->prefix || strchr(named->options, 'p'));
}

static int run_command(const char *name, const arguments *given)
{
    for (const command *each = commands; each != commands + COMMANDS; each++) {
        if (strcmp(each->name, name) != 0)
            continue;
        if (given->count >= each->fewest && given->count <= each->most &&
            takes_options(each, given))
            return each->run(given);
        fprintf(stderr, "Usage: waitfree %s %s\n", each->name, each->operands);
        return point_to_help();
    }
    fprintf(stderr, "waitfree: there is no command '%s'\n", name);
    return point_to_help();
}

static int run(int argc, char **argv)
{
    static const struct option options[] = {
        {"help", no_argument, NULL, 'h'},    {"json", no_argument, NULL, 'j'},
        {"keys", no_argument, NULL, 'k'},    {"prefix", required_argument, NULL, 'p'},
        {"version", no_argument, NULL, 'V'}, {NULL, 0, NULL, 0}};
    arguments given = {0};
    for (int found = 0; (found = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        switch (found) {
        case 'j':
            given.wants_json = true;
            break;
        case 'k':
            given.wants_keys = true;
            break;
        case 'p':
            given.prefix = optarg;
            break;
        case 'h':
            return show_help();
        case 'V':
            puts("waitfree " WF_VERSION_STRING);
            return SUCCEEDED;
        default:
            return point_to_help();
        }
    }
    if (optind >= argc) {
        fputs("waitfree: a command is needed\n", stderr);
        return point_to_help();
    }
    given.operands = argv + optind + 1;
    given.count = argc - optind - 1;
    return run_command(argv[optind], &given);
}

int main(int argc, char **argv)
{
    const int code = run(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout))
        return fail("standard output", "cannot write", errno);
    return code;
}
