"""The dictionary. Its calls on one key are in native/dict.c."""
from collections.abc import ItemsView, Iterator, MutableMapping, ValuesView
from typing import Any

from . import _native
from ._handle import Handle
from ._types import Data, Path

_MISSING = object()


def _as_bytes(data: Data) -> bytes:
    return data.encode() if isinstance(data, str) else bytes(memoryview(data))


class Dict(Handle, _native.Dict, MutableMapping[Any, Any]):
    """A mapping of bytes to bytes, with expiry. A str stands for its UTF-8.

    Without `capacity` it only opens the file. Iterating sees each item that is there throughout
    once, whatever others do meanwhile.
    """

    def __init__(self, path: Path, capacity: int | None = None, *, evict: bool = False,
                 sharded: bool = False, request_limit: int | None = None,
                 callers: int | None = None, permissions: int = 0o600,
                 discard_damaged: bool = False) -> None:
        self._attach(path, capacity, request_limit, callers, permissions, discard_damaged, evict,
                     sharded)

    def _steps(self, with_values: bool) -> Iterator[list[bytes]]:
        has_more, cursor = True, 0
        while has_more:
            has_more, cursor, found = self._scan(cursor, with_values)
            yield found

    def __iter__(self) -> Iterator[bytes]:
        for keys in self._steps(False):
            yield from keys

    def __len__(self) -> int:
        """It counts the items that have not expired, one by one. stats() is quicker."""
        return sum(map(len, self._steps(False)))

    def __bool__(self) -> bool:
        return any(self._steps(False))

    def items(self) -> ItemsView[bytes, bytes]:
        return _Items(self)

    def values(self) -> ValuesView[bytes]:
        return _Values(self)

    def pop(self, key: Data, default: Any = _MISSING) -> Any:
        """Of several who pop one item, one gets it."""
        while (value := self.get(key)) is not None:
            if self.swap(key, value, None):
                return value
        if default is _MISSING:
            raise KeyError(key)
        return default

    def popitem(self) -> tuple[bytes, bytes]:
        for key in self:
            if (value := self.pop(key, None)) is not None:
                return key, value
        raise KeyError("the dictionary is empty")

    def setdefault(self, key: Data, default: Any = b"") -> bytes:
        """Of several who set one key, all get the same value."""
        while (value := self.get(key)) is None:
            if self.add(key, default):
                return _as_bytes(default)
        return value

    def clear(self, prefix: Data = b"") -> int:  # type: ignore[override]
        """Removes the items whose keys start with `prefix`, one by one, and gives how many."""
        start = _as_bytes(prefix)
        return sum(self._remove(key) for key in self if key.startswith(start))


# The usual views look each key up again, and would fail on one that has gone meanwhile.
class _Items(ItemsView[bytes, bytes]):
    _mapping: Dict

    def __iter__(self) -> Iterator[tuple[bytes, bytes]]:
        for found in self._mapping._steps(True):
            yield from zip(found[::2], found[1::2])


class _Values(ValuesView[bytes]):
    _mapping: Dict

    def __iter__(self) -> Iterator[bytes]:
        return (value for _, value in self._mapping.items())

    def __contains__(self, value: object) -> bool:
        return any(value == each for each in self)
