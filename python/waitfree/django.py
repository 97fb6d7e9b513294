"""A cache backend for Django. It pickles, so whoever can write the file can run code here."""
import os
import pickle
import struct
import warnings
from functools import cached_property
from typing import Any

from django.core.cache.backends.base import DEFAULT_TIMEOUT, BaseCache

from ._dict import Dict

# A small integer is stored as a counter, so that incr is one call and keeps the expiry. With the
# bias, a sum near zero can only mean that there was no counter.
_COUNTER = struct.Struct("=q")
_BIAS = 1 << 62
_LARGEST_COUNTER = 1 << 60
_LARGEST_STEP = 1 << 32

_OPTIONS = ("capacity", "request_limit", "callers", "permissions")

# Django makes a Cache for each thread.
_handles: dict[str, Dict] = {}


def _encode(value: Any) -> bytes:
    if type(value) is int and abs(value) < _LARGEST_COUNTER:
        return _COUNTER.pack(_BIAS + value)
    pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return pickled + b" " if len(pickled) == _COUNTER.size else pickled


def _decode(stored: bytes) -> Any:
    if len(stored) == _COUNTER.size:
        return _COUNTER.unpack(stored)[0] - _BIAS
    return pickle.loads(stored)


class Cache(BaseCache):  # type: ignore[misc]
    """LOCATION is the file. OPTIONS may have capacity, request_limit, callers and permissions."""

    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(params)
        self._location = os.fspath(location)
        given = params.get("OPTIONS", {})
        self._options = {"capacity": 64 << 20, **{n: given[n] for n in _OPTIONS if n in given}}

    # Not before it is needed, or a command that root runs would create the file as root's.
    @cached_property
    def _dict(self) -> Dict:
        shared = _handles.get(self._location)
        if shared is None:
            opened = Dict(self._location, evict=True, sharded=True, discard_damaged=True,
                          **self._options)
            shared = _handles.setdefault(self._location, opened)
        return shared

    def _key(self, key: Any, version: int | None) -> str:
        made: str = self.make_key(key, version=version)
        self.validate_key(made)
        return made

    def get_backend_timeout(self, timeout: Any = DEFAULT_TIMEOUT) -> Any:
        return self.default_timeout if timeout is DEFAULT_TIMEOUT else timeout

    def _store(self, name: str, value: Any, timeout: Any, only_if_absent: bool) -> bool:
        """As with memcached, a value that is too large is not cached, and no stale one stays."""
        stored, ttl = _encode(value), self.get_backend_timeout(timeout)
        try:
            if only_if_absent:
                return self._dict.add(name, stored, ttl)
            self._dict.set(name, stored, ttl)
            return True
        except ValueError:
            limit = self._dict.stats()["request_limit"]
            if len(name.encode()) + len(stored) <= limit:
                raise
        if not only_if_absent:
            self._dict._remove(name)
        warnings.warn(f"a value was not cached: it is past the request_limit of {limit} bytes",
                      RuntimeWarning, stacklevel=3)
        return False

    def add(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT,
            version: int | None = None) -> bool:
        return self._store(self._key(key, version), value, timeout, True)

    def set(self, key: Any, value: Any, timeout: Any = DEFAULT_TIMEOUT,
            version: int | None = None) -> None:
        self._store(self._key(key, version), value, timeout, False)

    def set_many(self, data: dict[Any, Any], timeout: Any = DEFAULT_TIMEOUT,
                 version: int | None = None) -> list[Any]:
        return [key for key, value in data.items()
                if not self._store(self._key(key, version), value, timeout, False)]

    def get(self, key: Any, default: Any = None, version: int | None = None) -> Any:
        stored = self._dict.get(self._key(key, version))
        return default if stored is None else _decode(stored)

    def touch(self, key: Any, timeout: Any = DEFAULT_TIMEOUT, version: int | None = None) -> bool:
        return self._dict.touch(self._key(key, version), self.get_backend_timeout(timeout))

    def delete(self, key: Any, version: int | None = None) -> bool:
        return self._dict._remove(self._key(key, version))

    def has_key(self, key: Any, version: int | None = None) -> bool:
        return self._key(key, version) in self._dict

    def incr(self, key: Any, delta: Any = 1, version: int | None = None) -> Any:
        name = self._key(key, version)
        while (stored := self._dict.get(name)) is not None:
            value = _decode(stored)
            if (len(stored) == _COUNTER.size and abs(value) < _LARGEST_COUNTER
                    and type(delta) is int and abs(delta) < _LARGEST_STEP):
                try:
                    # If it has gone meanwhile, this makes one that has expired already.
                    total = self._dict.incr(name, delta, 0)
                except ValueError:
                    continue  # it is no counter any more
                if total > _LARGEST_COUNTER:
                    return total - _BIAS
                break
            try:
                ttl = self._dict.ttl(name)
            except KeyError:
                break
            if self._dict.swap(name, stored, _encode(value + delta), ttl):
                return value + delta
        raise ValueError(f"Key '{key}' not found")

    def clear(self) -> None:
        self._dict.clear()
