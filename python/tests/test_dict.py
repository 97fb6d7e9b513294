import array
import os
import subprocess
import sys
import time
from collections.abc import MutableMapping
from pathlib import Path

import pytest

import waitfree

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(params=[False, True], ids=["plain", "sharded"])
def cache(path, request):
    with waitfree.Dict(path, capacity=8 << 20, sharded=request.param) as opened:
        yield opened


def test_it_is_a_mapping_of_bytes(cache):
    assert isinstance(cache, MutableMapping) and not cache and len(cache) == 0
    items = {b"": b"", "é".encode(): bytes(range(256)), b"long": os.urandom(100_000)}
    cache.update(items)
    assert cache and cache == items and dict(cache.items()) == items
    assert sorted(cache.values()) == sorted(items.values()) and b"" in cache.values()
    assert cache["é"] == cache[bytearray("é", "utf-8")] and "é" in cache and "e" not in cache
    cache[memoryview(b"a-b-c")[::2]] = array.array("B", [1, 2])
    assert cache.pop("abc") == b"\1\2" and cache.pop("abc", 7) == 7
    assert cache.get("abc") is None and cache.get("abc", default=7) == 7
    assert cache.setdefault("new", "first") == cache.setdefault("new", "second") == b"first"
    del cache["new"]
    for call in cache.__getitem__, cache.__delitem__, cache.pop, cache.ttl:
        for key in "new", bytes(200_000):
            with pytest.raises(KeyError):
                call(key)
    assert dict(cache.popitem() for _ in items) == items


def test_times_to_live(cache):
    cache.set("key", "value", ttl=60)
    assert 50 < cache.ttl("key") <= 60 and not cache.add("key", "other")
    assert cache.touch("key") and cache.ttl("key") is None and not cache.touch("absent", 1)
    for ttl in 0, -1, 0.001:
        cache.set("brief", "value", ttl)
        time.sleep(max(2 * ttl, 0))
        assert "brief" not in cache and len(cache) == 1
    assert cache.add("brief", "again", ttl=float("inf")) and cache.ttl("brief") is None
    assert cache.touch("key", 0) and "key" not in cache


def test_counters_and_swaps_are_atomic(cache, in_children):
    def count():
        for _ in range(500):
            cache.incr("counter", 2, ttl=60)
            while not cache.swap("text", old := cache.get("text"), str(int(old or 0) + 1)):
                pass

    in_children(4, count)
    assert cache.incr("counter", by=-1) == 3999 and cache["text"] == b"2000"
    assert int.from_bytes(cache["counter"], sys.byteorder) == 3999 and cache.ttl("counter") <= 60
    assert cache.swap("text", "2000", None) and "text" not in cache


def test_items_may_go_while_it_is_iterated(cache):
    cache.update({f"{kind}:{number}": "value" for kind in "ab" for number in range(1000)})
    seen = []
    for key, _ in cache.items():
        if not seen:
            assert cache.clear(prefix="a:") == 1000
        seen.append(key)
    assert len(seen) == len(set(seen)) and sum(key.startswith(b"b") for key in seen) == 1000
    assert cache.stats()["items"] == cache.clear() == 1000


def test_errors_name_their_cause(path):
    cache = waitfree.Dict(path, 4096, request_limit=3000)
    cache["key"] = bytes(2500)
    for kind, words, call in [
        (MemoryError, "no room", lambda: cache.set("other", bytes(2500))),
        (ValueError, "request limit", lambda: cache.set("key", bytes(3000))),
        (ValueError, "no counter", lambda: cache.incr("key")),
        (OverflowError, "too big", lambda: cache.incr("counter", 1 << 63)),
        (TypeError, "bytes or str", lambda: cache.set("key", 17)),
        (TypeError, "bytes or str", lambda: cache[17]),
        (TypeError, "real number", lambda: cache.set("key", "value", "soon")),
        (ValueError, "NaN", lambda: cache.set("key", "value", float("nan"))),
        (UnicodeEncodeError, "surrogate", lambda: cache.get("\ud800")),
        (ValueError, "positive", lambda: waitfree.Dict(path, -1)),
        (FileNotFoundError, "no such file.*filex", lambda: waitfree.Dict(f"{path}x")),
        (OSError, "less than 256.*filex", lambda: waitfree.Dict(f"{path}x", 10)),
        (OSError, f"does not hold a queue.*{path}", lambda: waitfree.Queue(path)),
    ]:
        with pytest.raises(kind, match=words):
            call()
    assert cache == {b"key": bytes(2500)}


def test_it_shares_its_file_with_c(cache, path, tmp_path):
    source = """#include <waitfree/shared.h>
    int main(int argc, char **argv) {
        wf_dict *dict;
        return wf_dict_open(&dict, argv[argc - 1], &(wf_dict_shape){.sharded = true}, 0, 0) ||
               wf_dict_increment(dict, wf_text("visits"), 2, 0, 0);
    }"""
    subprocess.run(["cc", f"-I{ROOT}/include", "-xc", "-", "-o", tmp_path / "visit"],
                   input=source, text=True, check=True)
    cache.incr("visits")
    subprocess.run([tmp_path / "visit", path], check=True)
    assert waitfree.Dict(path).incr("visits") == 4
