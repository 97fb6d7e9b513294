// Every macro and template that expands in a user's code, for `matrix.py casts`.
#include <waitfree.hpp>

bool on_apply(long *state, const int *op, char *result);
bool on_apply(int *state, const int *op, char *result) noexcept;
bool on_copy(long *to, const long *from);
void on_destroy(long *state);
bool on_replay(long *state, const int *op, const char *result);

WF_DEFINE(one, int, int, char, on_apply);
WF_DEFINE(two, long, int, char, on_apply, on_copy);
WF_DEFINE(three, long, int, char, on_apply, on_copy, on_destroy);
WF_DEFINE(four, long, int, char, on_apply, on_copy, on_destroy, on_replay);
WF_DEFINE(nulls, long, int, char, on_apply, NULL, NULL, nullptr);
WF_DEFINE(inline_apply, long, int, char, [](long *, const int *, char *) { return true; });

static_assert(WF_FOREVER != 0 && WF_BATCH_LIMIT + WF_VERSION_MAJOR != sizeof WF_VERSION_STRING);

bool use(wf::object<std::string> &text, wf_object *object, int op)
{
    text.update([](std::string &state, std::string_view more) { return state += more; }, "more");
    return one_apply(WF_HANDLE(one, object), &op, nullptr) == WF_OK &&
           four_apply_now(WF_HANDLE(four, object), &op, nullptr) == WF_OK &&
           text.wait_until([](const std::string &state) { return !state.empty(); }) &&
           text.view()->empty();
}

#ifdef OWN_FAULTS
int own_cast = (int)1.5;
int *own_null = 0;
#endif
