"""One process's gets and puts of 100 bytes, and messages of 100 bytes between two."""
import contextlib
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import redis

import waitfree

IS_SMOKE = "--smoke" in sys.argv[1:]
SECONDS = 0.01 if IS_SMOKE else 0.4
MESSAGES = 200 if IS_SMOKE else 100_000
KEYS = [f"user:{number}".encode() for number in range(1000)]
VALUE = bytes(100)


@contextlib.contextmanager
def redis_client(socket: str) -> Iterator[Any]:
    command = ["redis-server", "--port", "0", "--unixsocket", socket, "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout and redis.utils.HIREDIS_AVAILABLE
            next(line for line in server.stdout if b"ready to accept" in line.lower())
            yield redis.Redis(unix_socket_path=socket)
        finally:
            server.terminate()


def puts(cache: Any) -> None:
    for key in KEYS:
        cache[key] = VALUE


def gets(cache: Any) -> None:
    for key in KEYS:
        assert cache[key] == VALUE


def calls_a_second(calls: Callable[[Any], None], cache: Any) -> float:
    began, count = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < SECONDS or count == 0:
        calls(cache)
        count += len(KEYS)
    return count / seconds


def produce(messages: Any) -> None:
    for _ in range(MESSAGES + 1):
        messages.put(VALUE)


def messages_a_second(messages: Any) -> float:
    producer = multiprocessing.Process(target=produce, args=(messages,))
    producer.start()
    messages.get()
    began = time.perf_counter()
    for _ in range(MESSAGES):
        assert messages.get() == VALUE
    seconds = time.perf_counter() - began
    producer.join()
    return MESSAGES / seconds


def print_row(title: str, measure: Callable[[Any], float], contenders: list[Any]) -> None:
    """The contenders take turns, so that a drift in the machine's speed reaches them all."""
    rounds = [[0 if each is None else measure(each) for each in contenders]
              for _ in range(1 if IS_SMOKE else 5)]
    rates = [statistics.median(column) for column in zip(*rounds)]
    cells = [f"{rate / 1e3:,.0f}" if rate else "" for rate in rates]
    print(f"| {' | '.join([title, *cells])} | {rates[0] / max(rates[1:]):.0f} |")


def main() -> None:
    with tempfile.TemporaryDirectory(prefix="waitfree-", dir="/dev/shm") as folder, \
            waitfree.Dict(f"{folder}/cache", 64 << 20, evict=True, sharded=True) as cache, \
            waitfree.Queue(f"{folder}/queue", 1 << 20) as messages, \
            redis_client(f"{folder}/socket") as client, multiprocessing.Manager() as manager:
        caches = [cache, client, manager.dict()]
        print("| Thousands a second | waitfree | Redis | `multiprocessing` | Over the faster |")
        print("| --- | --- | --- | --- | --- |")
        print_row("Puts", lambda each: calls_a_second(puts, each), caches)
        print_row("Gets", lambda each: calls_a_second(gets, each), caches)
        print_row("Messages", messages_a_second, [messages, None, multiprocessing.Queue()])


if __name__ == "__main__":
    main()
