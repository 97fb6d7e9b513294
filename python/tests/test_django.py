import decimal
import http.client
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import waitfree
from waitfree.django import Cache


def cache_at(path):
    return Cache(str(path), {"OPTIONS": {"capacity": 8 << 20, "request_limit": 10_000}})


@pytest.fixture
def cache(path):
    yield cache_at(path)
    waitfree.django._handles.clear()


def test_values_come_back_as_they_were(cache):
    values = [None, True, 0, -1, 2**40, 2**60, -2**63, 10**30, 1.5, "", "é", b"12345678", {1: [2]},
              *("x" * size for size in range(10)), (1,), (None, None, None), [None]]
    for value in values:
        cache.set("key", value)
        assert repr(cache.get("key", "absent")) == repr(value)
        assert cache.has_key("key")  # noqa: W601
    assert cache.set_many({"a": 1, "b": 2}) == [] and cache.get_many("abc") == {"a": 1, "b": 2}
    assert cache.get_or_set("c", lambda: 3) == 3 and not cache.add("c", 4)
    assert cache.incr_version("c") == 2 and cache.get("c", version=2) == 3 and "c" not in cache
    assert cache.delete("a") is True and cache.delete("a") is False
    cache.close()
    cache.clear()
    assert cache.get("b") is None


def test_timeouts(cache):
    cache.set("default", 1)
    cache.set("never", 1, None)
    cache.set("zero", 1, 0)
    assert cache.add("negative", 1, -1) and cache.get_many(["zero", "negative"]) == {}
    assert 290 < cache._dict.ttl(":1:default") <= 300 and cache._dict.ttl(":1:never") is None
    assert cache.touch("never", 0.01) and not cache.touch("zero")
    time.sleep(0.02)
    assert "never" not in cache


@pytest.mark.parametrize("start", [0, 2**60 - 100, 10**30, decimal.Decimal("0.5")])
def test_incr_is_atomic_and_keeps_the_expiry(cache, in_children, start):
    with pytest.raises(ValueError, match="not found"):
        cache.incr("count")
    assert cache.add("count", start, 100)
    in_children(4, lambda: [cache.incr("count", 3) - cache.decr("count") for _ in range(300)])
    assert cache.get("count") == start + 2400 and 50 < cache._dict.ttl(":1:count") < 100


def test_incr_does_not_bring_back_what_went_meanwhile(cache):
    class Vanishing(waitfree.Dict):
        def get(self, key):
            return self.pop_now(key, super().get(key))

        def pop_now(self, key, value):
            del self[key]
            return value

    cache.set("count", 0)
    racing = cache_at(cache._location)
    racing._dict = Vanishing(cache._location)
    with pytest.raises(ValueError, match="not found"):
        racing.incr("count")
    assert "count" not in cache


def test_a_value_that_is_too_large_leaves_no_stale_one(cache):
    cache.set("key", "old")
    with pytest.warns(RuntimeWarning, match="request_limit of 10000"):
        assert not cache.add("key", bytes(10_000)) and cache.get("key") == "old"
        assert cache.set_many({"key": bytes(10_000), "other": 1}) == ["key"]
    assert "key" not in cache


def test_threads_share_one_sharded_handle(cache, path):
    with ThreadPoolExecutor(8) as pool:
        handles = list(pool.map(lambda _: cache_at(path)._dict, range(8)))
    assert all(each is cache._dict for each in handles)
    assert cache._dict.stats()["shards"] == 2 and cache._dict.stats()["evict"]


def test_a_damaged_file_is_discarded(cache, path):
    with waitfree.Dict(path, 1 << 20, sharded=True) as old:
        old[":1:key"] = b"a value to find"
    path.write_bytes(path.read_bytes().replace(b"to find", b"damaged"))
    assert cache.get("key") is None and cache.add("key", 1)


def test_a_site_under_gunicorn_survives_its_workers(path, until):
    listener = socket.create_server(("127.0.0.1", 0))

    def fetch(url):
        connection = http.client.HTTPConnection(*listener.getsockname(), timeout=120)
        try:
            connection.request("GET", url)
            response = connection.getresponse()
            assert response.status == 200
            return response.read()
        except (ConnectionError, http.client.HTTPException):
            return None  # its worker was killed
        finally:
            connection.close()

    def load():
        while not is_over.is_set():
            visits.append(fetch("/visit"))
            pages.append(fetch("/page"))

    def answered():
        return [tuple(map(int, visit.split())) for visit in list(visits) if visit]

    visits, pages, killed, is_over = [], [], set(), threading.Event()
    with listener, ThreadPoolExecutor(4) as pool, subprocess.Popen(
            [sys.executable, "-B", "-m", "gunicorn", "--preload", "--workers=3", "--threads=2",
             "--log-level=error", f"--bind=fd://{listener.fileno()}", "shop"],
            cwd=Path(__file__).parent / "site", pass_fds=[listener.fileno()],
            env={**os.environ, "SHOP_CACHE": str(path)}) as server:
        try:
            first_page = fetch("/page")
            clients = [pool.submit(load) for _ in range(4)]
            for _ in range(15):
                seen = len(answered())
                until(lambda: len(answered()) > seen + 20 and answered()[-1][0] not in killed)
                worker = next(pid for pid, _ in reversed(answered()) if pid not in killed)
                killed.add(worker)
                os.kill(worker, signal.SIGKILL)
            is_over.set()
            for client in clients:
                client.result()
            until(lambda: visits.append(fetch("/visit")) or visits[-1])
        finally:
            is_over.set()
            server.terminate()
    counts = [count for _, count in answered()]
    assert len(set(counts)) == len(counts) <= counts[-1] <= len(visits)
    assert set(pages) - {None, b""} == {first_page}
