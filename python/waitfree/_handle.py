"""What happens to a handle at a fork, in a pickle, and at exit."""
import atexit
import os
import weakref
from typing import Any, TypeVar

from . import _native
from ._types import Path

_Self = TypeVar("_Self", bound="Handle")

# By id, since a mapping has no hash.
_open_handles: "weakref.WeakValueDictionary[int, Handle]" = weakref.WeakValueDictionary()


class Handle(_native.Handle):
    def _attach(self, path: Path, *shape_and_options: Any) -> None:
        self._open(os.fspath(path), *shape_and_options)
        self._path = os.path.realpath(path)
        _open_handles[id(self)] = self

    def close(self) -> None:
        """Detaches from the file, which stays. A thread that is waiting on it gets ValueError."""
        self._close(False)

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._path,)

    def __repr__(self) -> str:
        return f"waitfree.{type(self).__name__}({getattr(self, '_path', None)!r})"


def _each_open() -> list[Handle]:
    return [handle for ref in _open_handles.valuerefs() if (handle := ref()) is not None]


@atexit.register
def _close_all() -> None:
    for handle in _each_open():
        handle._close(True)


def _forget_other_threads() -> None:
    for handle in _each_open():
        handle._forget_users()


os.register_at_fork(after_in_child=_forget_other_threads)
