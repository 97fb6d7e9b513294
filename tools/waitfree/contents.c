/* waitfree list and put, which suit themselves to what the file holds. */
#include "contents.h"

#include <signal.h>

bool flush_output(output *to)
{
    if (fflush(to->file) != 0 || ferror(to->file))
        return false;
    (void)fwrite(to->bytes, 1, to->size, stdout);
    return fseek(to->file, 0, SEEK_SET) == 0 && !ferror(stdout);
}

void write_escaped(output *to, wf_bytes text, char end)
{
    for (const unsigned char *byte = text.data; text.size-- != 0; byte++) {
        if (*byte == '\\')
            fputs("\\\\", to->file);
        else if (*byte < ' ' || *byte > '~')
            fprintf(to->file, "\\x%02x", *byte);
        else
            putc_unlocked(*byte, to->file);
    }
    putc_unlocked(end, to->file);
}

/* A broken pipe ends us only once the file is closed, or it would count as left uncleanly. */
int with_output(const arguments *given, printing_command *run)
{
    output to = {NULL, NULL, 0};
    to.file = open_memstream(&to.bytes, &to.size);
    if (!to.file)
        return fail(given->operands[0], "cannot gather the output", errno);
    sigset_t broken_pipe;
    sigemptyset(&broken_pipe);
    sigaddset(&broken_pipe, SIGPIPE);
    sigprocmask(SIG_BLOCK, &broken_pipe, NULL);
    int code = run(given, &to);
    sigprocmask(SIG_UNBLOCK, &broken_pipe, NULL);
    if (code == SUCCEEDED && !flush_output(&to) && !ferror(stdout))
        code = fail(given->operands[0], "cannot gather the output", ENOMEM);
    (void)fclose(to.file);
    free(to.bytes);
    return code;
}

bool read_value(const arguments *given, int count, wf_bytes *value)
{
    /* One byte more than any file takes, so that longer input is refused and not cut. */
    static unsigned char input[WFI_LARGEST_REQUEST_LIMIT + 1];
    *value = given->count == count ? wf_text(given->operands[count - 1])
                                   : (wf_bytes){input, fread(input, 1, sizeof input, stdin)};
    if (ferror(stdin))
        (void)fail("standard input", "cannot read", errno);
    return !ferror(stdin);
}

/* 0 if it cannot be read. Opening it as a dictionary then says why. */
static uint64_t schema_of(const char *file)
{
    wf_shared_info info;
    return wf_shared_inspect(file, &info, NULL) == WF_OK ? info.schema : 0;
}

int run_list(const arguments *given)
{
    const uint64_t schema = schema_of(given->operands[0]);
    if (schema != WFI_QUEUE_SCHEMA && schema != WFI_JOBS_SCHEMA)
        return with_output(given, list_dict);
    if (given->prefix || given->wants_keys)
        return fail(given->operands[0], "only a dictionary has keys", 0);
    return with_output(given, schema == WFI_QUEUE_SCHEMA ? list_queue : list_jobs);
}

int run_put(const arguments *given)
{
    const uint64_t schema = schema_of(given->operands[0]);
    if (schema != WFI_QUEUE_SCHEMA && schema != WFI_JOBS_SCHEMA)
        return put_in_dict(given);
    if (given->count == 3)
        return fail(given->operands[0], "only a dictionary has keys", 0);
    return schema == WFI_QUEUE_SCHEMA ? put_in_queue(given) : put_in_jobs(given);
}
