"""The queue."""
from . import _native
from ._handle import Handle
from ._types import Data, Path


class Queue(Handle, _native.Queue):
    """Messages of bytes, first in and first out, with the calls of queue.Queue.

    A message is lost if its consumer dies after getting it; Jobs keeps it. Without `capacity`,
    which is in bytes, it only opens the file.
    """

    def __init__(self, path: Path, capacity: int | None = None, *,
                 request_limit: int | None = None, callers: int | None = None,
                 permissions: int = 0o600, discard_damaged: bool = False) -> None:
        self._attach(path, capacity, request_limit, callers, permissions, discard_damaged)

    def put(self, item: Data, block: bool = True, timeout: float | None = None) -> None:
        """Raises queue.Full if there is still no room at the timeout."""
        self._push(item, timeout if block else 0)

    def get(self, block: bool = True, timeout: float | None = None) -> bytes:
        """Raises queue.Empty if there is still no message at the timeout."""
        return self._pop(timeout if block else 0)

    def put_nowait(self, item: Data) -> None:
        self._push(item, 0)

    def get_nowait(self) -> bytes:
        return self._pop(0)
