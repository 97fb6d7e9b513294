/* Internal: a C++ exception as bytes. An operation may run on a helper's thread and
 * on several copies, and a result owns nothing, so the exception itself cannot reach the caller.
 *
 * A record is a wfi_fate in one byte. After a throw come an error code and the text of what(). */
#ifndef WFI_CPP_EXCEPTION_HPP
#define WFI_CPP_EXCEPTION_HPP

#include <string.h>

#include "../base/compiler.h"

extern "C++" {

enum wfi_fate : unsigned char {
    WFI_RETURNED,
    WFI_OUT_OF_RANGE,
    WFI_INVALID_ARGUMENT,
    WFI_LENGTH_ERROR,
    WFI_DOMAIN_ERROR,
    WFI_LOGIC_ERROR,
    WFI_RANGE_ERROR,
    WFI_OVERFLOW_ERROR,
    WFI_UNDERFLOW_ERROR,
    WFI_GENERIC_ERRNO,
    WFI_SYSTEM_ERRNO,
    WFI_RUNTIME_ERROR
};

#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define WFI_EXCEPTIONS 1

#include <exception>
#include <new>
#include <stdexcept>
#include <system_error>

#define WFI_EXCEPTION_TEXT (1 + sizeof(int)) /* where the text starts */

/* In a handler. Cancelling a thread unwinds it by something that is no C++ exception, and
 * swallowing that aborts the process. To the others, the thread has merely stalled for good. */
WFI_EXPORTABLE void wfi_let_thread_die()
{
    if (!std::current_exception())
        throw;
}

/* In a handler: records the exception in `room` bytes, and returns how many it took. */
WFI_EXPORTABLE WFI_COLD size_t wfi_exception_record(unsigned char *record, size_t room)
{
    const char *text = "an operation threw something that is not a std::exception";
    int code = 0;
    const auto note = [&](wfi_fate fate, const std::exception &thrown) {
        record[0] = fate;
        text = thrown.what();
    };
    try {
        throw;
    } catch (const std::out_of_range &thrown) {
        note(WFI_OUT_OF_RANGE, thrown);
    } catch (const std::invalid_argument &thrown) {
        note(WFI_INVALID_ARGUMENT, thrown);
    } catch (const std::length_error &thrown) {
        note(WFI_LENGTH_ERROR, thrown);
    } catch (const std::domain_error &thrown) {
        note(WFI_DOMAIN_ERROR, thrown);
    } catch (const std::logic_error &thrown) {
        note(WFI_LOGIC_ERROR, thrown);
    } catch (const std::range_error &thrown) {
        note(WFI_RANGE_ERROR, thrown);
    } catch (const std::overflow_error &thrown) {
        note(WFI_OVERFLOW_ERROR, thrown);
    } catch (const std::underflow_error &thrown) {
        note(WFI_UNDERFLOW_ERROR, thrown);
    } catch (const std::system_error &thrown) {
        /* Any other category is an address, which means nothing to another process. */
        const std::error_category &category = thrown.code().category();
        code = thrown.code().value();
        note(WFI_RUNTIME_ERROR, thrown);
        if (category == std::generic_category() || category == std::system_category())
            record[0] = category == std::generic_category() ? WFI_GENERIC_ERRNO : WFI_SYSTEM_ERRNO;
    } catch (const std::exception &thrown) {
        note(WFI_RUNTIME_ERROR, thrown);
    } catch (...) {
        record[0] = WFI_RUNTIME_ERROR;
    }
    memcpy(record + 1, &code, sizeof code);
    const size_t size = WFI_EXCEPTION_TEXT + strlen(text) + 1;
    memcpy(record + WFI_EXCEPTION_TEXT, text, (size < room ? size : room) - WFI_EXCEPTION_TEXT);
    if (size <= room)
        return size;
    memcpy(record + room - sizeof "...", "...", sizeof "...");
    return room;
}

/* std::system_error would add the code's message to a text that has it already. */
class wfi_system_error : public std::system_error
{
  public:
    wfi_system_error(std::error_code error, const char *text)
        : std::system_error(error), whole(text)
    {
    }
    const char *what() const noexcept override
    {
        return whole.what();
    }

  private:
    std::runtime_error whole;
};

[[noreturn]] WFI_EXPORTABLE void wfi_throw_as(unsigned char fate, int code, const char *text)
{
    switch (fate) {
    case WFI_OUT_OF_RANGE:
        throw std::out_of_range(text);
    case WFI_INVALID_ARGUMENT:
        throw std::invalid_argument(text);
    case WFI_LENGTH_ERROR:
        throw std::length_error(text);
    case WFI_DOMAIN_ERROR:
        throw std::domain_error(text);
    case WFI_LOGIC_ERROR:
        throw std::logic_error(text);
    case WFI_RANGE_ERROR:
        throw std::range_error(text);
    case WFI_OVERFLOW_ERROR:
        throw std::overflow_error(text);
    case WFI_UNDERFLOW_ERROR:
        throw std::underflow_error(text);
    case WFI_GENERIC_ERRNO:
        throw wfi_system_error({code, std::generic_category()}, text);
    case WFI_SYSTEM_ERRNO:
        throw wfi_system_error({code, std::system_category()}, text);
    default:
        throw std::runtime_error(text);
    }
}

/* With neither a text nor a code, which takes no memory. */
[[noreturn]] WFI_EXPORTABLE WFI_COLD void wfi_exception_throw_bare(unsigned char fate)
{
    if (fate == WFI_GENERIC_ERRNO || fate == WFI_SYSTEM_ERRNO)
        fate = WFI_RUNTIME_ERROR;
    wfi_throw_as(fate, 0, "");
}

[[noreturn]] WFI_EXPORTABLE WFI_COLD void wfi_exception_throw(const unsigned char *record)
{
    int code = 0;
    memcpy(&code, record + 1, sizeof code);
    try {
        wfi_throw_as(record[0], code, reinterpret_cast<const char *>(record + WFI_EXCEPTION_TEXT));
    } catch (const std::bad_alloc &) {
        /* That would claim that the call had no effect. */
        wfi_exception_throw_bare(record[0]);
    }
}

#endif
}

#endif
