/* Internal: the shortcut for wf_submit, when one call of functions follows another in this process.
 * It leaves all else to the general path: a bad request, one for `apply`, and making room. */
#ifndef WFI_OBJECT_SHORTCUT_REQUESTS_H
#define WFI_OBJECT_SHORTCUT_REQUESTS_H

#include "shortcut.h"

/* In the spare's record, the entries come first and then the results, which no one else reads. */
typedef struct wfi_batch {
    wf_request *requests;
    size_t count;
    bool is_lone; /* a constant, with which a lone request gets code of its own */
    size_t done;
    size_t entry_words;
    size_t result_words; /* at most */
    wfi_entry widest;    /* at least the largest operation, and the largest room */
    unsigned char *scratch;
    size_t scratch_size;
} wfi_batch;

/* False unless these are good requests, all for functions. */
static inline WFI_INLINE bool wfi_batch_measure(wfi_batch *batch, size_t limit)
{
    const wf_request *const end = batch->requests + batch->count;
    uint64_t op_bytes = 0;
    uint64_t room = 0;
    batch->entry_words = WFI_ENTRY_HEADER * batch->count;
    for (const wf_request *request = batch->requests; request != end; request++) {
        if (WFI_UNLIKELY(!request->function) ||
            (WFI_UNLIKELY(!request->op) && request->op_size != 0))
            return false;
        op_bytes += request->op_size;
        room += request->result_room;
        batch->entry_words += wfi_words_for(request->op_size);

        batch->widest.op_size |= request->op_size;
        batch->widest.room |= request->result_room;
    }
    batch->result_words = (size_t)(room / WFI_WORD) + batch->count;
    /* The first test shows that no sum has wrapped. */
    return (batch->widest.op_size | batch->widest.room) < WFI_SIZE_LIMIT &&
           op_bytes + room <= limit && limit != 0;
}

static inline WFI_INLINE bool wfi_batch_fits(const wfi_batch *batch, const wfi_record *record)
{
    return record && WFI_RECORD_AGENDA + batch->entry_words + batch->result_words <= record->room &&
           wfi_entry_scratch(batch->widest) <= batch->scratch_size;
}

/* Replays the last commit, if it served no seat. False if it did not get to the end. */
static inline WFI_INLINE bool wfi_batch_catch_up(const wfi_batch *batch, wfi_shortcut *run)
{
    wfi_record *const record = wfi_copy_record(run->current);
    if (WFI_UNLIKELY(!record))
        return false;
    const wfi_word *words = wfi_record_words(record);
    const uint64_t entries = wfi_get(&words[WFI_RECORD_ENTRIES]);
    if (WFI_UNLIKELY(wfi_get(&words[WFI_RECORD_CALLS]) != 0 ||
                     run->position + wfi_get(&words[WFI_RECORD_LENGTH]) != run->end ||
                     !wfi_shortcut_is_fresh(run)))
        return false;
    void *const state = run->spare->state;
    words += entries;
    const wfi_word *const end = words + (run->end - run->position);
    while (words != end) {
        const wfi_entry entry = wfi_header_get(words);
        const size_t result_at = wfi_entry_result_offset(entry);
        if (WFI_UNLIKELY(!wfi_shortcut_is_fresh(run) || entry.function == 0 ||
                         result_at + entry.room >= batch->scratch_size))
            break;
        const wfi_word *const op = words + WFI_ENTRY_HEADER;
        const size_t op_words = wfi_get_padded(batch->scratch, op, entry.op_size);
        if (WFI_UNLIKELY(!wfi_shortcut_is_fresh(run)))
            break;
        words = op + op_words;
        wf_request given;
        if (WFI_UNLIKELY(wfi_function_run(wfi_function_at(entry.function), state, entry,
                                          batch->scratch, batch->scratch + result_at,
                                          &given) != WF_OK)) {
            run->position |= WFI_SPOILT;
            return false;
        }
    }
    run->position = run->end - (uint64_t)(end - words);
    return words == end;
}

/* Where each function writes its result. That of a lone request stays there. */
static inline WFI_INLINE unsigned char *wfi_batch_result(const wfi_batch *batch)
{
    return batch->scratch + wfi_entry_result_offset(batch->widest);
}

static inline WFI_INLINE size_t wfi_result_kept(const wf_request *request)
{
    return (size_t)wfi_min(request->result_size, request->result_room);
}

/* Runs the requests up to the first that fails, and gives that one's status. `entry_words` is then
 * that of those which are done, and `results` has theirs. */
static inline WFI_INLINE wf_status wfi_batch_run(wfi_batch *batch, void *state, wfi_word *entries,
                                                 wfi_word *results)
{
    unsigned char *const result = wfi_batch_result(batch);
    wf_request *request = batch->requests;
    wfi_word *to = entries;
    wf_status status = WF_OK;
    for (; request != batch->requests + batch->count; request++) {
        wf_function *const function = request->function;
        const wfi_entry entry = {request->op_size, request->result_room, (uintptr_t)function};
        wfi_header_put(to, entry);
        to += WFI_ENTRY_HEADER;
        /* By way of the record, so that it runs on the very bytes that will be replayed. */
        wfi_put_bytes(to, request->op, entry.op_size);
        to += wfi_get_padded(batch->scratch, to, entry.op_size);
        wf_request given;
        status = wfi_function_run(function, state, entry, batch->scratch, result, &given);
        if (WFI_UNLIKELY(status != WF_OK)) {
            to -= WFI_ENTRY_HEADER + wfi_words_for(request->op_size);
            break;
        }
        request->result_size = given.result_size;
        if (!batch->is_lone)
            results += wfi_put_bytes(results, result, wfi_result_kept(request));
    }
    batch->done = (size_t)(request - batch->requests);
    batch->entry_words = (size_t)(to - entries);
    return status;
}

/* Only after the commit, since a result may overlap an operation that would be needed again. */
static inline WFI_INLINE void wfi_batch_hand_over(const wfi_batch *batch, const wfi_word *results)
{
    for (wf_request *request = batch->requests; request != batch->requests + batch->done;
         request++) {
        const size_t kept = wfi_result_kept(request);
        request->status = WF_OK;
        if (WFI_UNLIKELY(!request->result))
            results += wfi_words_for(kept);
        else if (!batch->is_lone)
            results += wfi_get_bytes(request->result, results, kept);
        else
            wfi_move_bytes(request->result, wfi_batch_result(batch), kept);
    }
}

/* WF_BUSY: nothing was done, and the call should go the general way. */
static inline WFI_INLINE wf_status wfi_shortcut_submit(wf_object *object, wf_request *requests,
                                                       size_t count, bool is_lone, wf_mode mode,
                                                       size_t *done)
{
    WFI_ALIGNAS(16) unsigned char local[WFI_LOCAL_BYTES];
    wfi_batch batch = {requests, is_lone ? 1 : count, is_lone, 0,           0,
                       0,        {0, 0, 0},           local,   sizeof local};
    wfi_shortcut run;
    if (WFI_UNLIKELY(object->sharing || !wfi_batch_measure(&batch, object->type.request_limit) ||
                     !wfi_shortcut_take(object, WFI_RECORDED, &run)))
        return WF_BUSY;
    if (run.spare->scratch) {
        batch.scratch = run.spare->scratch;
        batch.scratch_size = run.spare->scratch_size;
    }
    wfi_record *const record = wfi_copy_record(run.spare);
    if (WFI_UNLIKELY(!wfi_batch_fits(&batch, record) || !wfi_batch_catch_up(&batch, &run))) {
        wfi_shortcut_leave(run);
        return WF_BUSY;
    }
    wfi_word *const words = wfi_record_words(record);
    wfi_word *const results = words + WFI_RECORD_AGENDA + batch.entry_words;
    const wf_status status =
        wfi_batch_run(&batch, run.spare->state, words + WFI_RECORD_AGENDA, results);
    if (WFI_UNLIKELY(status == WFI_SPOILED)) {
        wfi_shortcut_spoil(run);
        return WF_NO_MEMORY;
    }
    wfi_put(&words[WFI_RECORD_CALLS], 0);
    wfi_put(&words[WFI_RECORD_ENTRIES], WFI_RECORD_AGENDA);
    wfi_put(&words[WFI_RECORD_LENGTH], batch.entry_words);
    if (WFI_UNLIKELY(!wfi_shortcut_publish(object, &run, batch.entry_words)))
        return WF_BUSY;
    wfi_batch_hand_over(&batch, results);
    *done = batch.done;
    wfi_shortcut_end(object, run, mode);
    return status;
}

#endif
