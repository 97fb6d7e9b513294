/* Internal: C++ exceptions through WF_DEFINE. None may unwind through the core, which would lose a
 * copy, or reach whoever was helping or catching up.
 *
 * The type's `apply` swallows what a replay throws, and the core runs the object's `catching_apply`
 * where the result matters. That hands the exception itself to a caller who is running its own
 * operation, and leaves a record of it in the result for one who is being helped. */
#ifndef WFI_CPP_TYPED_EXCEPTIONS_HPP
#define WFI_CPP_TYPED_EXCEPTIONS_HPP

#include "../object.h"
#include "exception.hpp"

#ifdef WFI_EXCEPTIONS

#define WFI_MAY_THROW(State, Op, Result, apply) wfi_signature<State, Op, Result>::may_throw(apply)
#define WFI_QUIETLY(callback) (&wfi_quietly<callback>::call)
#define WFI_CAUGHT(name) wfi_caught<wfi_typed_##name##_calls, wfi_typed_##name##_apply>
#define WFI_TYPED_APPLY(name) (&WFI_CAUGHT(name)::quietly)
#define WFI_TYPED_CATCHING(name) \
    (wfi_typed_##name##_calls.wfi_may_throw ? &WFI_CAUGHT(name)::catching : nullptr)
#define WFI_TYPED_UPDATE(name, ...)                                    \
    (wfi_typed_##name##_calls.wfi_may_throw                            \
         ? wfi_apply_catching<WFI_CAUGHT(name)::catching>(__VA_ARGS__) \
         : wfi_apply_typed(__VA_ARGS__))

/* For the record of an exception. With a small operation, the entry still runs on the stack. */
#define WFI_RECORD_ROOM WFI_CAST(size_t, 192)

WFI_C_BEGIN /* for the core's macros */
extern "C++" {

/* Overloads, since `apply` may be a lambda, an overloaded name or null. A tie goes to the first. */
template <typename State, typename Op, typename Result> struct wfi_signature {
    static constexpr bool may_throw(bool (* /*apply*/)(State *, const Op *, Result *)) noexcept
    {
        return true;
    }
    template <typename = void>
    static constexpr bool may_throw(bool (* /*apply*/)(State *, const Op *,
                                                       Result *) noexcept) noexcept
    {
        return false;
    }
};

/* What a caller's own operation last threw on its own thread. */
struct wfi_catcher {
    std::exception_ptr thrown;
    bool has_spoiled;
};

/* In a handler: whether other copies cannot be brought to the state that the throw has left. */
static inline WFI_COLD bool wfi_throw_spoils(bool has_replay)
{
    try {
        throw;
    } catch (const std::bad_alloc &) {
        return true;
    } catch (...) {
        return has_replay;
    }
}

/* In the handler of a wfi_catching_apply. A size that no result has says that it threw, and what.
 */
static inline WFI_COLD wfi_run wfi_note_exception(void *result, size_t *size, void *catcher,
                                                  bool has_replay)
{
    const bool spoils = wfi_throw_spoils(has_replay);
    if (catcher)
        *static_cast<wfi_catcher *>(catcher) = {std::current_exception(), spoils};
    if (spoils)
        return WFI_RUN_SPOILED;
    unsigned char record[WFI_RECORD_ROOM];
    const size_t length = wfi_exception_record(record, sizeof record);
    if (*size >= sizeof record)
        memcpy(result, record, length);
    *size = WFI_SIZE_LIMIT + record[0];
    return WFI_RAN;
}

/* `callback`, with false in place of an exception. */
template <auto callback> struct wfi_quietly;
template <typename Result, typename... Parameters, Result (*callback)(Parameters...)>
struct wfi_quietly<callback> {
    static Result call(Parameters... arguments)
    {
        try {
            return callback(arguments...);
        } catch (...) {
            wfi_let_thread_die();
            return Result();
        }
    }
};

template <const auto &calls, bool (*apply)(void *, const void *, void *)> struct wfi_caught {
    /* The type's `apply`. On a copy that catches up, the throw has been reported already. */
    static bool quietly(void *state, const void *op, void *result)
    {
        try {
            return apply(state, op, result);
        } catch (...) {
            wfi_let_thread_die();
            return !wfi_throw_spoils(calls.wfi_on_replay != nullptr);
        }
    }

    static WFI_INLINE wfi_run catching(void *state, const void *op, void *result, size_t *size,
                                       void *catcher)
    {
        try {
            const bool has_run = apply(state, op, result);
            *size = result_size(calls.wfi_on_apply);
            return has_run ? WFI_RAN : WFI_RUN_FAILED;
        } catch (...) {
            wfi_let_thread_die();
            return wfi_note_exception(result, size, catcher, calls.wfi_on_replay != nullptr);
        }
    }

    template <typename State, typename Op, typename Result>
    static constexpr size_t result_size(bool (* /*apply*/)(State *, Op *, Result *))
    {
        return sizeof(Result);
    }
};

/* A helper's throw that spoils leaves no answer. Such a call has no effect, so it may as well be
 * taken to have run on the state as it is now; if that throws too, the caller has its exception. */
static inline void wfi_rehearse(wf_object *object, const void *op, wfi_catcher *catcher)
{
    const wf_type *const type = &object->type;
    void *const result = wfi_allocate(&object->allocator, 1, type->result_size, 1);
    wf_view view = wf_view_open(object);
    void *const state = result ? wfi_state_clone(type, &object->allocator, view.state) : nullptr;
    wf_view_close(&view);
    size_t size = type->result_size;
    if (state)
        (void)object->catching_apply(state, op, result, &size, catcher);
    wfi_state_delete(type, &object->allocator, state);
    wfi_release(&object->allocator, result, 1, type->result_size, 1);
}

static inline WFI_COLD wf_status wfi_apply_catching_slowly(wf_object *object, const void *op,
                                                           void *result, wf_mode mode)
{
    const wf_type *const type = &object->type;
    if (!object->catching_apply) /* it was made by C, or without exceptions */
        return wfi_apply_slowly(object, op, result, mode);
    /* What is set aside has room for the result alone. */
    const bool may_grow = object->reserved_callers == 0 && mode != WF_TRY;
    const size_t room = wfi_max(type->result_size, may_grow && !type->replay ? WFI_RECORD_ROOM : 0);
    unsigned char nearby[WFI_RECORD_ROOM];
    void *const answer = room <= sizeof nearby ? nearby : result;
    wf_request request = {nullptr, op, 0, answer, 0, 0, WF_OK};
    wfi_catcher catcher = {nullptr, false};
    wfi_call call = wfi_call_of(object, &request, mode);
    call.apply_room = room;
    call.catcher = &catcher;
    wfi_call_count(object, &call, wfi_call_entry(object, &call, &request));

    const wf_status status = wfi_call_slowly(object, &call, nullptr);
    if (status == WF_NO_MEMORY && type->replay && may_grow && !call.is_over && !catcher.has_spoiled)
        wfi_rehearse(object, op, &catcher);
    if (status != WF_OK) {
        if (catcher.has_spoiled)
            std::rethrow_exception(catcher.thrown);
        return status;
    }
    if (request.result_size == type->result_size) {
        if (result && result != answer)
            wfi_move_bytes(result, answer, type->result_size);
        return WF_OK;
    }
    /* Otherwise what we caught came from a draft that lost. */
    if (call.is_over)
        std::rethrow_exception(catcher.thrown);
    if (answer && room >= WFI_RECORD_ROOM)
        wfi_exception_throw(static_cast<const unsigned char *>(answer));
    wfi_exception_throw_bare(static_cast<unsigned char>(request.result_size - WFI_SIZE_LIMIT));
}

/* wfi_apply_typed, for an `apply` that may throw; that of `type` swallows its exceptions. */
template <wfi_catching_apply *catching>
static inline WFI_INLINE wf_status wfi_apply_catching(wf_object *object, const wf_type *type,
                                                      wfi_buffers local, const void *op,
                                                      void *result, wf_mode mode)
{
    if (WFI_UNLIKELY(!object || !op))
        return WF_INVALID;
    wfi_catcher catcher = {nullptr, false};
    const wfi_step step = wfi_has_last_op(type) ? wfi_fast_apply(object, type, local, op, result,
                                                                 mode, catching, &catcher)
                                                : WFI_OVERTAKEN;
    if (WFI_UNLIKELY(step == WFI_OVERTAKEN))
        return wfi_apply_catching_slowly(object, op, result, mode);
    if (WFI_UNLIKELY(catcher.thrown))
        std::rethrow_exception(catcher.thrown);
    return WFI_LIKELY(step == WFI_DONE) ? WF_OK : WF_NO_MEMORY;
}
}
WFI_C_END

#endif

#endif
