/* What the commands of the `waitfree` program share. It comes before any other header. */
#ifndef TOOL_COMMAND_H
#define TOOL_COMMAND_H

#include <waitfree/shared.h>

enum { SUCCEEDED = 0, FAILED = 1, MISUSED = 2 };

typedef struct arguments {
    char **operands; /* as many as the command's row in main.c allows; the first is the file */
    int count;
    bool wants_json;
    bool wants_keys;
    const char *prefix; /* or NULL */
} arguments;

/* Prints the file and the cause, with the text of `error` unless that is 0, and gives FAILED. */
int fail(const char *file, const char *cause, int error);

/* Each gives the exit code. */
int run_info(const arguments *given);
int run_backup(const arguments *given);
int run_recover(const arguments *given);
int run_get(const arguments *given);
int run_put(const arguments *given);
int run_remove(const arguments *given);
int run_list(const arguments *given);
int run_clear(const arguments *given);

#endif
