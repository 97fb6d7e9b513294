import itertools
import multiprocessing
import queue
import shutil
import signal
import sys
import threading
import time

import pytest

import waitfree
from waitfree import _native

WAITS = {
    "get": "waitfree.Queue(path, 4).get",
    "put": "(q := waitfree.Queue(path, 4)).put(b'x') or (lambda: q.put(b'x'))",
    "take": "waitfree.Jobs(path, 4).take",
}


def send_back(messages):
    messages.put(b"from the child")


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_handle_is_passed_to_a_process(path, method):
    with waitfree.Queue(path, 1000) as messages:
        child = multiprocessing.get_context(method).Process(target=send_back, args=(messages,))
        child.start()
        assert messages.get() == b"from the child"
        child.join()
        assert child.exitcode == 0


@pytest.mark.parametrize("wait", WAITS.values(), ids=WAITS.keys())
def test_a_wait_answers_ctrl_c_and_lets_other_threads_run(path, script, wait):
    process = script(f"""
import signal, sys, threading, waitfree
signal.signal(signal.SIGINT, signal.default_int_handler)
path = sys.argv[1]
wait = {wait}
threading.Timer(0.1, lambda: print("running", flush=True)).start()
wait()""", path)
    assert process.stdout.readline() == "running\n"
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate()[1]


@pytest.mark.parametrize("wait", WAITS.values(), ids=WAITS.keys())
def test_exit_detaches_quietly_from_under_a_daemon_thread(path, script, wait):
    process = script(f"""
import sys, threading, time, waitfree
path = sys.argv[1]
threading.Thread(target={wait}, daemon=True).start()
time.sleep(0.1)""", path)
    assert process.communicate() == ("", "") and process.returncode == 0
    # The copy of a file that was left uncleanly would be refused.
    kind = waitfree.Jobs if "Jobs" in wait else waitfree.Queue
    kind(shutil.copy(path, f"{path}-copy")).close()


def test_closing_gives_its_other_users_an_exception(path):
    for _ in range(20):
        cache, messages = waitfree.Dict(path, 1 << 16), waitfree.Queue(f"{path}-queue", 100)
        errors = []

        def use(call):
            try:
                while True:
                    call()
            except ValueError as error:
                errors.append(str(error))

        calls = [messages.get, lambda: cache.set("key", bytes(9000)), lambda: cache.get("key")]
        threads = [threading.Thread(target=use, args=(call,)) for call in calls]
        for thread in threads:
            thread.start()
        cache.close()
        messages.close()
        messages.close()
        for thread in threads:
            thread.join()
        assert errors == ["the handle is closed"] * 3


def test_a_signal_handler_may_close_the_handle_that_is_waiting(path):
    messages = waitfree.Queue(path, 100)
    signal.signal(signal.SIGALRM, lambda *_: messages.close())
    signal.setitimer(signal.ITIMER_REAL, 0.01)
    with pytest.raises(ValueError, match="closed"):
        messages.get()


def test_a_child_closes_what_a_thread_of_its_parent_waits_on(path, in_children):
    with waitfree.Queue(path, 100) as messages:
        thread = threading.Thread(target=messages.get)
        thread.start()
        time.sleep(0.02)
        in_children(1, messages.close)
        messages.put("done")
        thread.join()


def test_a_queue_times_out_and_keeps_order(path):
    messages = waitfree.Queue(path, 20_000, request_limit=10_000)
    sent = [b"", b"short", bytes(10_000), b"x" * 4097]
    for message in sent:
        messages.put_nowait(message)
    began = time.monotonic()
    with pytest.raises(queue.Full):
        messages.put(bytes(10_000), timeout=0.12)
    assert time.monotonic() - began >= 0.12 and messages.qsize() == 4
    assert [messages.get_nowait() for _ in sent] == sent
    for call in messages.get_nowait, lambda: messages.get(False), lambda: messages.get(True, 0.01):
        with pytest.raises(queue.Empty):
            call()
    with pytest.raises(ValueError, match="negative"):
        messages.get(timeout=-1)
    with pytest.raises(ValueError, match="request limit"):
        messages.put(bytes(10_001))


class Closer:
    def __init__(self, handle):
        self.handle = handle

    def __float__(self):
        self.handle.close()
        return 0.0


def test_no_arguments_crash_it_or_leak(path):
    class All(waitfree.Dict, waitfree.Queue, waitfree.Jobs):
        pass

    text = "key" * 2
    for number, kind in enumerate([waitfree.Dict, waitfree.Queue, waitfree.Jobs, All]):
        for state in "unopened", "closed", "open", "closed by an argument":
            handle = kind.__new__(kind) if state == "unopened" else kind(f"{path}{number}", 4096)
            if state == "closed":
                handle.close()
            values = [text, 0, -1, object(), Closer(handle) if "argument" in state else 2**70]
            references = sys.getrefcount(text)
            methods = [(name, method) for base in (_native.Dict, _native.Queue, _native.Jobs)
                       for name, method in vars(base).items()
                       if isinstance(handle, base) and callable(method) and name != "_open"]
            for (name, method), count in itertools.product(methods, range(4)):
                for arguments in itertools.product(values, repeat=count):
                    if name in ("_pop", "_take", "_put", "_push") and 2**70 in arguments:
                        continue  # it would wait
                    try:
                        method(handle, *arguments)
                    except (TypeError, ValueError, KeyError, OverflowError, queue.Empty,
                            queue.Full):
                        pass
            del arguments
            assert sys.getrefcount(text) == references
    with pytest.raises(ValueError, match="opened already"):
        handle.__init__(path, 4096)
