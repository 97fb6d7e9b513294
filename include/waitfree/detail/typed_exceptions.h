/* Internal: C++ exceptions through WF_DEFINE. None may unwind through the core, which would lose a
 * copy, or reach whoever was helping or catching up.
 *
 * The shortcut runs the caller's operation in a try block, and the type's `apply` swallows what a
 * replay throws. Elsewhere the core runs the object's `guard` in its place. That hands the
 * exception itself to a caller who is running its own operation, and leaves a record of it in the
 * result for one who is being helped. */
#ifndef WFI_DETAIL_TYPED_EXCEPTIONS_H
#define WFI_DETAIL_TYPED_EXCEPTIONS_H

#include "../object.h"
#include "exception.h"

#ifndef WFI_EXCEPTIONS

#define WFI_MAY_THROW(State, Op, Result, apply) false
#define WFI_QUIETLY(callback) (callback)
#define WFI_TYPED_APPLY(name) wfi_typed_##name##_apply
#define WFI_TYPED_GUARD(name) WFI_NULL
#define WFI_TYPED_UPDATE(name, ...) wfi_update(__VA_ARGS__)

#else

#define WFI_MAY_THROW(State, Op, Result, apply) wfi_signature<State, Op, Result>::may_throw(apply)
#define WFI_QUIETLY(callback) (&wfi_quietly<callback>::call)
#define WFI_CAUGHT(name) wfi_caught<wfi_typed_##name##_calls, wfi_typed_##name##_apply>
#define WFI_TYPED_APPLY(name) (&WFI_CAUGHT(name)::quietly)
#define WFI_TYPED_GUARD(name) \
    (wfi_typed_##name##_calls.wfi_may_throw ? &WFI_CAUGHT(name)::guard : nullptr)
#define WFI_TYPED_UPDATE(name, ...)                                   \
    (wfi_typed_##name##_calls.wfi_may_throw                           \
         ? wfi_update_catching<wfi_typed_##name##_apply>(__VA_ARGS__) \
         : wfi_update(__VA_ARGS__))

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
    bool has_spoilt;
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

/* In a guard's handler. A `result_size` that no result has says that it threw, and what. */
static inline WFI_COLD bool wfi_guard_caught(wf_request *request, bool has_replay)
{
    const bool spoils = wfi_throw_spoils(has_replay);
    if (void *const catcher = reinterpret_cast<wfi_running *>(request)->catcher)
        *static_cast<wfi_catcher *>(catcher) = {std::current_exception(), spoils};
    if (spoils) {
        request->status = WFI_SPOILED;
        return false;
    }
    unsigned char record[WFI_RECORD_ROOM];
    const size_t size = wfi_exception_record(record, sizeof record);
    if (request->result_room >= sizeof record)
        memcpy(request->result, record, size);
    request->result_size = WFI_SIZE_LIMIT + record[0];
    return true;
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

    static bool guard(void *state, wf_request *request)
    {
        request->result_size = result_size(calls.wfi_on_apply);
        try {
            return apply(state, request->op, request->result);
        } catch (...) {
            wfi_let_thread_die();
            return wfi_guard_caught(request, calls.wfi_on_replay != nullptr);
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
    wfi_running running = {{object->guard, op, type->op_size, result, type->result_size, 0, WF_OK},
                           catcher};
    if (state)
        (void)object->guard(state, &running.request);
    wfi_state_delete(type, &object->allocator, state);
    wfi_release(&object->allocator, result, 1, type->result_size, 1);
}

static inline WFI_COLD wf_status wfi_update_guarded(wf_object *object, const void *op, void *result,
                                                    wf_mode mode)
{
    const wf_type *const type = &object->type;
    if (!object->guard) /* it was made by C, or without exceptions */
        return wfi_update_slowly(object, op, result, mode);
    /* What is set aside has room for the result alone. */
    const bool may_grow = object->reserved_callers == 0 && !object->sharing && mode != WF_TRY;
    const size_t room = wfi_max(type->result_size, may_grow && !type->replay ? WFI_RECORD_ROOM : 0);
    unsigned char nearby[WFI_RECORD_ROOM];
    void *const answer = room <= sizeof nearby ? nearby : result;
    wf_request request = {object->guard, op, type->op_size, answer, room, 0, WF_OK};
    wfi_catcher catcher = {nullptr, false};
    wfi_call call = wfi_call_of(&request, wfi_sizes_of_nothing(), mode);
    wfi_sizes_add(&call.sizes, type, wfi_entry_of(object, &request));
    call.catcher = &catcher;

    const wf_status status = wfi_call_through(object, &call);
    if (status == WF_NO_MEMORY && type->replay && may_grow && !call.is_over && !catcher.has_spoilt)
        wfi_rehearse(object, op, &catcher);
    if (status != WF_OK) {
        if (catcher.has_spoilt)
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

/* In a handler: ends a shortcut whose operation threw. False if it was overtaken. */
static inline WFI_COLD bool wfi_shortcut_caught(wf_object *object, wfi_shortcut run, const void *op,
                                                wf_mode mode)
{
    wfi_let_thread_die();
    if (!wfi_throw_spoils(object->type.replay != nullptr))
        return wfi_shortcut_commit(object, &object->type, run, op, op, mode); /* keeps no result */
    wfi_shortcut_spoil(run);
    return true;
}

/* wfi_update, for an `apply` that may throw; that of `type` swallows its exceptions. */
template <bool (*apply)(void *, const void *, void *)>
static inline WFI_INLINE wf_status wfi_update_catching(wf_object *object, const wf_type *type,
                                                       const void *op, void *result, wf_mode mode)
{
    if (WFI_UNLIKELY(!object || !op))
        return WF_INVALID;
    wfi_shortcut run;
    if (!wfi_may_be_lone(type) || WFI_UNLIKELY(!wfi_shortcut_find(object, &run, WFI_LONE)) ||
        WFI_UNLIKELY(!wfi_shortcut_begin(object, type, &run)))
        return wfi_update_guarded(object, op, result, mode);
    alignas(WFI_MAX_ALIGN) unsigned char own_op[WFI_LOCAL_BYTES];
    alignas(WFI_MAX_ALIGN) unsigned char output[WFI_LOCAL_BYTES];
    wfi_move_bytes(own_op, op, type->op_size);
    bool is_done = false;
    try {
        if (WFI_UNLIKELY(!apply(run.spare->state, own_op, output))) {
            wfi_shortcut_leave(run);
            return WF_NO_MEMORY;
        }
        is_done = true;
    } catch (...) {
        if (wfi_shortcut_caught(object, run, op, mode))
            throw;
    }
    if (WFI_UNLIKELY(!is_done || !wfi_shortcut_commit(object, type, run, own_op, output, mode)))
        return wfi_update_guarded(object, op, result, mode);
    if (result)
        wfi_move_bytes(result, output, type->result_size);
    return WF_OK;
}
}
WFI_C_END

#endif

#endif
