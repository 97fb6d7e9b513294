/* waitfree backup FILE TO, and waitfree recover FILE TO. Each state is read into memory first, so
 * that the file's users go round us only for as long as that takes, however slow the disk of TO may
 * be. */
#include "command.h"

#include "faults/faults.h"

typedef struct source {
    wfi_stored stored;
    wfi_shared *shared; /* if we are one of its users; otherwise it has none */
    bool holds_container;
    wfi_container container;
    bool is_checked; /* a container's whole structure is, since the file is not to be trusted */
    uint64_t presence[2]; /* who had come when we began */
    void *state;
    wfi_outcome *failure; /* of reading, to tell it from one of writing */
} source;

static int exit_code(const char *file, wfi_outcome outcome)
{
    return wfi_failed(outcome) ? fail(file, outcome.cause, outcome.error > 0 ? outcome.error : 0)
                               : SUCCEEDED;
}

static wfi_outcome read_presence(const source *from, uint64_t words[2])
{
    return wfi_success_unless(
        wfi_file_read(from->stored.file, offsetof(wfi_front, presence), words, 2 * sizeof *words),
        "cannot read the file");
}

static wfi_outcome read_state(const source *from, uint32_t index)
{
    if (!from->shared)
        return wfi_stored_read_state(&from->stored, index, from->state, SIZE_MAX);
    wf_view view = wf_view_open(wfi_object_at(from->shared, index));
    const int error = wfi_file_read(from->stored.file, wfi_offset_in(from->shared, view.state),
                                    from->state, (size_t)from->stored.header.state_size);
    wf_view_close(&view);
    return wfi_success_unless(error, "cannot read the file");
}

static wfi_outcome prepare_container(const source *from, uint32_t index, wfi_state_header *first)
{
    const wfi_container *const container = &from->container;
    const wfi_header *const file = &from->stored.header;
    wfi_state_header header = {{0}};
    memcpy(&header, from->state, (size_t)wfi_min(sizeof header, file->state_size));
    if (index == 0)
        *first = header;
    if (!wfi_state_suits_file(container, &header, file) ||
        memcmp(&header, first, container->constant_bytes) != 0)
        return wfi_refusal("the header of its contents is damaged");
    /* Owners are taken out by following links, which must be sound. */
    const char *const fault =
        from->is_checked || container->forget_owners ? container_fault(from->state, index) : NULL;
    if (fault)
        return wfi_refusal(fault);
    if (container->forget_owners)
        container->forget_owners(from->state);
    return wfi_success();
}

/* Last, since a function may be used for the first time meanwhile. */
static wfi_outcome finish_reading(const source *from, wfi_shared *to)
{
    uint64_t presence[2];
    uint32_t functions = from->stored.functions_used;
    if (from->shared)
        functions =
            wfi_functions_used(wfi_load(&wfi_presence_of(from->shared)->functions, WFI_SEQ_CST));
    else if (wfi_failed(read_presence(from, presence)) ||
             memcmp(presence, from->presence, sizeof presence) != 0)
        return wfi_refusal("a process opened the file while it was being read");
    if (from->is_checked && from->holds_container)
        functions = (uint32_t)wfi_min(functions, from->container.function_count);
    wfi_init(&wfi_presence_of(to)->functions, functions);
    return wfi_success();
}

static wfi_outcome copy_states(wfi_shared *to, const void *context)
{
    const source *const from = context;
    wfi_state_header first;
    wfi_outcome outcome = wfi_success();
    for (uint32_t index = 0; !wfi_failed(outcome) && index != to->object_count; index++) {
        outcome = read_state(from, index);
        if (!wfi_failed(outcome) && from->holds_container)
            outcome = prepare_container(from, index, &first);
        if (!wfi_failed(outcome))
            (void)wfi_state_copy(&wfi_object_at(to, index)->type, wfi_first_state(to, index),
                                 from->state);
    }
    return *from->failure = wfi_failed(outcome) ? outcome : finish_reading(from, to);
}

/* Only an object that no one is using is replaced, since anything else is likely a mistake. */
static wfi_outcome write_to(const char *to, const wfi_contents *contents, const wfi_stored *model)
{
    wfi_stored earlier;
    wfi_outcome outcome = wfi_stored_open(&earlier, to, O_RDWR);
    if (outcome.error == ENOENT) {
        const wfi_destination fresh = {to, model->facts.permissions | 0600U, model, false};
        outcome = wfi_write_file(fresh, contents);
        return wfi_failed(outcome)
                   ? outcome
                   : wfi_success_unless(wfi_directory_flush(to), "cannot flush its directory");
    }
    if (wfi_failed(outcome))
        return outcome;
    outcome = wfi_anyone_is_present(earlier.file) ? wfi_refusal("the file is in use")
                                                  : wfi_keep_others_out(&earlier, to);
    if (!wfi_failed(outcome))
        outcome = wfi_replace_file(&earlier, to, contents);
    wfi_file_close(earlier.file);
    return outcome;
}

static int write_copy(source *from, const char *file, const char *to)
{
    const wfi_header *const header = &from->stored.header;
    if (wfi_path_names(to, &from->stored.facts))
        return fail(to, "it is the file that is being backed up", 0);
    wf_type type = wfi_type_of_header(header);
    type.extent = from->holds_container ? from->container.extent : NULL;
    const wf_shared_options options = wfi_options_of_header(header);
    const wfi_contents contents = {
        &type,       header->version == 1 ? wfi_header_of(&type, &options) : *header,
        copy_states, from,
        0,           true};
    wfi_outcome failure = wfi_success();
    from->failure = &failure;
    from->state = wfi_stored_allocate_state(&from->stored);
    if (!from->state)
        return fail(file, "cannot read the file", ENOMEM);
    const wfi_outcome outcome = write_to(to, &contents, &from->stored);
    wfi_stored_release_state(&from->stored, from->state);
    from->failure = NULL;
    return exit_code(wfi_failed(failure) ? file : to, outcome);
}

/* Whatever the outcome, close_source follows. */
static wfi_outcome open_source(source *from, const char *file, int access)
{
    memset(from, 0, sizeof *from);
    wfi_outcome outcome = wfi_stored_open(&from->stored, file, access);
    if (wfi_failed(outcome)) {
        from->stored.file = -1;
        return outcome;
    }
    const wfi_header *const header = &from->stored.header;
    from->holds_container = wfi_container_named(header->schema, &from->container);
    outcome = wfi_vet_header(header, from->stored.facts.bytes);
    if (!wfi_failed(outcome) && from->holds_container)
        outcome = wfi_vet_layout(&from->container, header);
    return wfi_failed(outcome) ? outcome : read_presence(from, from->presence);
}

static void close_source(const source *from)
{
    if (from->shared)
        wfi_detach_all(from->shared, false);
    else if (from->stored.file >= 0)
        wfi_file_close(from->stored.file);
}

/* As one more of the file's users, who opens views and runs no operation. We cannot join the users
 * of version 1, so there must be none. */
static wfi_outcome join_users(source *from, const char *file)
{
    const wf_type type = wfi_type_of_header(&from->stored.header);
    const wfi_attaching as = {file, &type, NULL, NULL, NULL};
    if (from->stored.header.version != 1)
        return wfi_attach(&from->shared, &from->stored, &as);
    const wfi_outcome outcome = wfi_keep_others_out(&from->stored, file);
    return wfi_failed(outcome) ? outcome : wfi_stored_vet(&from->stored, NULL, NULL);
}

/* Without the right to write we can open no view, so no one may be using the file. */
static wfi_outcome open_for_reading(source *from, const char *file)
{
    const wfi_outcome outcome = open_source(from, file, O_RDONLY);
    if (wfi_failed(outcome))
        return outcome;
    return wfi_anyone_is_present(from->stored.file)
               ? wfi_refusal("no permission to write the file, which is in use")
               : wfi_stored_vet(&from->stored, NULL, NULL);
}

int run_backup(const arguments *given)
{
    const char *const file = given->operands[0];
    source from;
    wfi_outcome outcome = open_source(&from, file, O_RDWR);
    if (outcome.error == EACCES || outcome.error == EPERM || outcome.error == EROFS)
        outcome = open_for_reading(&from, file);
    else if (!wfi_failed(outcome))
        outcome = join_users(&from, file);
    const int code = wfi_failed(outcome) ? exit_code(file, outcome)
                                         : write_copy(&from, file, given->operands[1]);
    close_source(&from);
    return code;
}

int run_recover(const arguments *given)
{
    const char *const file = given->operands[0];
    source from;
    wfi_outcome outcome = open_source(&from, file, O_RDONLY);
    if (!wfi_failed(outcome) && wfi_anyone_is_present(from.stored.file))
        outcome = wfi_refusal("the file is in use, so take a backup of it instead");
    from.is_checked = true;
    const int code = wfi_failed(outcome) ? exit_code(file, outcome)
                                         : write_copy(&from, file, given->operands[1]);
    close_source(&from);
    if (code == SUCCEEDED)
        fprintf(stderr,
                "waitfree: %s: %s After a power cut, values may still be torn or out of date.\n",
                given->operands[1],
                from.holds_container ? "recovered, and its structure is sound."
                                     : "recovered, but a type of your own cannot be checked.");
    return code;
}
