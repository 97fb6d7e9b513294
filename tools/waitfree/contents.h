/* What the commands that work on the contents of a ready-made object share. */
#ifndef TOOL_CONTENTS_H
#define TOOL_CONTENTS_H

#include "command.h"

/* Output is gathered in memory, and written once no view is open. A slow reader then costs the
 * file's users nothing. */
typedef struct output {
    FILE *file;
    char *bytes;
    size_t size;
} output;

/* Writes what has been gathered to standard output. False: there is no point in going on. */
bool flush_output(output *to);

/* Bytes beyond ASCII are escaped too: terminals act on some of them, alone or in UTF-8. */
void write_escaped(output *to, wf_bytes text, char end);

/* The last operand if there are `count`, or else standard input. False: that cannot be read. */
bool read_value(const arguments *given, int count, wf_bytes *value);

/* Each gives the exit code. */
typedef int printing_command(const arguments *given, output *to);
int with_output(const arguments *given, printing_command *run);

int list_dict(const arguments *given, output *to);
int list_queue(const arguments *given, output *to);
int list_jobs(const arguments *given, output *to);
int put_in_dict(const arguments *given);
int put_in_queue(const arguments *given);
int put_in_jobs(const arguments *given);

#endif
