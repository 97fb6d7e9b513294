/* Internal: the shortcut for wf_submit, when one call of functions follows another in this process.
 * It leaves all else to the general path: a bad request, one for `apply`, and making room.
 *
 * In the spare's record, the entries come first and then a batch's results, which no one else
 * reads. A lone request's result stays where its function wrote it. */
#ifndef WFI_OBJECT_SHORTCUT_REQUESTS_H
#define WFI_OBJECT_SHORTCUT_REQUESTS_H

#include "shortcut_steps.h"

/* Where small entries run. */
typedef struct wfi_desk {
    WFI_ALIGNAS(16) unsigned char op[WFI_LOCAL_BYTES];
    WFI_ALIGNAS(16) unsigned char result[WFI_LOCAL_BYTES];
    wf_request given;
} wfi_desk;

/* As a draft would judge, since one may have to replay the entry without allocating. */
static inline WFI_INLINE bool wfi_entry_can_run(const wfi_copy *spare, wfi_entry entry)
{
    return wfi_entry_is_small(entry) || wfi_entry_scratch(entry) <= spare->scratch_size;
}

typedef struct wfi_buffers {
    unsigned char *op;
    unsigned char *result;
} wfi_buffers;

/* For an entry that can run. */
static inline WFI_INLINE wfi_buffers wfi_buffers_for(const wfi_copy *spare, wfi_desk *desk,
                                                     wfi_entry entry)
{
    wfi_buffers buffers = {desk->op, desk->result};
    if (WFI_UNLIKELY((entry.op_size | entry.room) >= WFI_LOCAL_BYTES)) {
        buffers.op = spare->scratch;
        buffers.result = spare->scratch + wfi_entry_result_offset(entry);
    }
    return buffers;
}

/* Replays the last commit, if it served no seat. False if it did not get to the end. */
static inline WFI_INLINE bool wfi_requests_catch_up(wfi_shortcut *run, wfi_desk *desk)
{
    wfi_record *const record = wfi_copy_record(run->current);
    if (WFI_UNLIKELY(!record))
        return false;
    const wfi_word *words = wfi_record_words(record);
    const uint64_t entries = wfi_get(&words[WFI_RECORD_ENTRIES]);
    uint64_t left = wfi_get(&words[WFI_RECORD_LENGTH]);
    if (WFI_UNLIKELY(wfi_get(&words[WFI_RECORD_CALLS]) != 0 || run->position + left != run->end ||
                     !wfi_shortcut_is_fresh(run)))
        return false;
    for (words += entries; left != 0;) {
        const wfi_entry entry = wfi_header_get(words);
        if (WFI_UNLIKELY(!wfi_shortcut_is_fresh(run)) || WFI_UNLIKELY(entry.function == 0) ||
            WFI_UNLIKELY(!wfi_entry_can_run(run->spare, entry)))
            break;
        const wfi_buffers buffers = wfi_buffers_for(run->spare, desk, entry);
        const size_t length =
            WFI_ENTRY_HEADER + wfi_get_padded(buffers.op, words + WFI_ENTRY_HEADER, entry.op_size);
        if (WFI_UNLIKELY(!wfi_shortcut_is_fresh(run)))
            break;
        words += length;
        left -= length;
        if (WFI_UNLIKELY(wfi_function_run(wfi_function_at(entry.function), run->spare->state, entry,
                                          buffers.op, buffers.result, &desk->given) != WF_OK)) {
            run->position = run->end | WFI_SPOILT;
            return false;
        }
    }
    run->position = run->end - left;
    return left == 0;
}

/* Takes the spare and brings it up to date, if its record has `words` to spare and it can run
 * entries up to `widest`. Returns the record's words, or NULL. */
static inline WFI_INLINE wfi_word *wfi_requests_begin(wf_object *object, wfi_shortcut *run,
                                                      wfi_desk *desk, wfi_entry widest,
                                                      size_t words)
{
    if (WFI_UNLIKELY(!wfi_shortcut_find(object, run, WFI_RECORDED)) ||
        WFI_UNLIKELY(!wfi_shortcut_take(object, run, false)))
        return NULL;
    wfi_record *const record = wfi_copy_record(run->spare);
    if (WFI_UNLIKELY(!record) || WFI_UNLIKELY(WFI_RECORD_AGENDA + words > record->room) ||
        WFI_UNLIKELY(!wfi_entry_can_run(run->spare, widest)) ||
        WFI_UNLIKELY(!wfi_requests_catch_up(run, desk))) {
        wfi_shortcut_leave(*run);
        return NULL;
    }
    return wfi_record_words(wfi_copy_record(run->spare));
}

static inline WFI_INLINE void wfi_requests_close_record(wfi_word *record, size_t entry_words)
{
    wfi_put(&record[WFI_RECORD_CALLS], 0);
    wfi_put(&record[WFI_RECORD_ENTRIES], WFI_RECORD_AGENDA);
    wfi_put(&record[WFI_RECORD_LENGTH], entry_words);
}

static inline WFI_INLINE wfi_entry wfi_entry_of_function(const wf_request *request)
{
    const wfi_entry entry = {request->op_size, request->result_room, (uintptr_t)request->function};
    return entry;
}

/* Records an entry, and returns its words. It runs on the very bytes that will be replayed. */
static inline WFI_INLINE size_t wfi_request_enter(wfi_word *to, wfi_entry entry, const void *op,
                                                  unsigned char *buffer)
{
    wfi_header_put(to, entry);
    wfi_put_bytes(to + WFI_ENTRY_HEADER, op, entry.op_size);
    return WFI_ENTRY_HEADER + wfi_get_padded(buffer, to + WFI_ENTRY_HEADER, entry.op_size);
}

static inline WFI_INLINE bool wfi_request_is_for_function(const wf_request *request)
{
    return WFI_LIKELY(request->function) && (WFI_LIKELY(request->op) || request->op_size == 0);
}

/* `widest` has the bits of every size, and so shows that the sum `bytes` has not wrapped. */
static inline WFI_INLINE bool wfi_requests_are_allowed(const wf_object *object, wfi_entry widest,
                                                       uint64_t bytes)
{
    const size_t limit = object->type.request_limit;
    return WFI_LIKELY((widest.op_size | widest.room) < WFI_SIZE_LIMIT) &&
           WFI_LIKELY(bytes <= limit) && WFI_LIKELY(limit != 0) && WFI_LIKELY(!object->sharing);
}

static inline WFI_INLINE size_t wfi_result_kept(const wf_request *request)
{
    return (size_t)wfi_min(request->result_size, request->result_room);
}

/* Here and for a batch, WF_BUSY means that nothing was done. */
static inline WFI_INLINE wf_status wfi_shortcut_request(wf_object *object, wf_request *request,
                                                        wf_mode mode)
{
    wfi_desk desk;
    wfi_shortcut run;
    wfi_entry entry = wfi_entry_of_function(request);
    if (!wfi_request_is_for_function(request) ||
        !wfi_requests_are_allowed(object, entry, (uint64_t)entry.op_size + entry.room))
        return WF_BUSY;
    wfi_word *const record = wfi_requests_begin(object, &run, &desk, entry,
                                                WFI_ENTRY_HEADER + wfi_entry_op_words(entry));
    if (WFI_UNLIKELY(!record))
        return WF_BUSY;
    entry = wfi_entry_of_function(request);
    const wfi_buffers buffers = wfi_buffers_for(run.spare, &desk, entry);
    const size_t words =
        wfi_request_enter(record + WFI_RECORD_AGENDA, entry, request->op, buffers.op);
    wfi_requests_close_record(record, words);
    const wf_status status = wfi_function_run(wfi_function_at(entry.function), run.spare->state,
                                              entry, buffers.op, buffers.result, &desk.given);
    if (WFI_UNLIKELY(status != WF_OK)) {
        run.position |= status == WFI_SPOILED ? WFI_SPOILT : 0;
        wfi_shortcut_leave(run);
        return WF_NO_MEMORY;
    }
    if (WFI_UNLIKELY(!wfi_shortcut_publish(object, &run, words)))
        return WF_BUSY;
    request->result_size = desk.given.result_size;
    request->status = WF_OK;
    if (WFI_LIKELY(request->result))
        wfi_move_bytes(request->result, buffers.result, wfi_result_kept(request));
    wfi_shortcut_end(object, run, mode);
    return WF_OK;
}

typedef struct wfi_batch {
    wf_request *requests;
    size_t count;
    size_t done;
    size_t entry_words;
    size_t result_words; /* at most */
    wfi_entry widest;    /* at least the largest operation, and the largest room */
} wfi_batch;

/* False unless these are good requests, all for functions. */
static inline WFI_INLINE bool wfi_batch_measure(const wf_object *object, wfi_batch *batch)
{
    const wf_request *const end = batch->requests + batch->count;
    uint64_t op_bytes = 0;
    uint64_t room = 0;
    for (const wf_request *request = batch->requests; request != end; request++) {
        if (!wfi_request_is_for_function(request))
            return false;
        op_bytes += request->op_size;
        room += request->result_room;
        batch->entry_words += wfi_words_for(request->op_size);
        batch->widest.op_size |= request->op_size;
        batch->widest.room |= request->result_room;
    }
    batch->entry_words += WFI_ENTRY_HEADER * batch->count;
    batch->result_words = (size_t)(room / WFI_WORD) + batch->count;
    return wfi_requests_are_allowed(object, batch->widest, op_bytes + room);
}

/* Runs the requests up to the first that fails, and gives that one's status. `entry_words` is then
 * that of those which are done, and `results` has theirs. */
static inline WFI_INLINE wf_status wfi_batch_run(wfi_batch *batch, const wfi_copy *spare,
                                                 wfi_desk *desk, wfi_word *entries,
                                                 wfi_word *results)
{
    const wfi_buffers buffers = wfi_buffers_for(spare, desk, batch->widest);
    wf_request *request = batch->requests;
    wfi_word *to = entries;
    wf_status status = WF_OK;
    for (; request != batch->requests + batch->count; request++) {
        const wfi_entry entry = wfi_entry_of_function(request);
        to += wfi_request_enter(to, entry, request->op, buffers.op);
        status = wfi_function_run(wfi_function_at(entry.function), spare->state, entry, buffers.op,
                                  buffers.result, &desk->given);
        if (WFI_UNLIKELY(status != WF_OK)) {
            to -= WFI_ENTRY_HEADER + wfi_words_for(request->op_size);
            break;
        }
        request->result_size = desk->given.result_size;
        results += wfi_put_bytes(results, buffers.result, wfi_result_kept(request));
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
        results += WFI_LIKELY(request->result) ? wfi_get_bytes(request->result, results, kept)
                                               : wfi_words_for(kept);
    }
}

static WFI_OUT_OF_LINE wf_status wfi_shortcut_batch(wf_object *object, wf_request *requests,
                                                    size_t count, wf_mode mode, size_t *done)
{
    wfi_desk desk;
    wfi_shortcut run;
    wfi_batch batch = {requests, count, 0, 0, 0, {0, 0, 0}};
    wfi_word *const record = wfi_batch_measure(object, &batch)
                                 ? wfi_requests_begin(object, &run, &desk, batch.widest,
                                                      batch.entry_words + batch.result_words)
                                 : NULL;
    if (WFI_UNLIKELY(!record))
        return WF_BUSY;
    wfi_word *const results = record + WFI_RECORD_AGENDA + batch.entry_words;
    const wf_status status =
        wfi_batch_run(&batch, run.spare, &desk, record + WFI_RECORD_AGENDA, results);
    if (WFI_UNLIKELY(status == WFI_SPOILED)) {
        wfi_shortcut_spoil(run);
        return WF_NO_MEMORY;
    }
    wfi_requests_close_record(record, batch.entry_words);
    if (WFI_UNLIKELY(!wfi_shortcut_publish(object, &run, batch.entry_words)))
        return WF_BUSY;
    wfi_batch_hand_over(&batch, results);
    *done = batch.done;
    wfi_shortcut_end(object, run, mode);
    return status;
}

#endif
