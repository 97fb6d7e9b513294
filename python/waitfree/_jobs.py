"""Jobs that survive their worker."""
import contextlib
import queue

from . import _native
from ._handle import Handle
from ._types import Data, Path


class LeaseLost(Exception):
    """The job has since been finished, retried or taken again, or has failed."""


class Job:
    """One run of a job. As a context manager it finishes the job, or on an exception retries it."""

    __slots__ = ("_jobs", "_is_over", "id", "attempt", "body")

    def __init__(self, jobs: "Jobs", id: int, attempt: int, body: bytes) -> None:
        self._jobs = jobs
        self._is_over = False
        self.id = id
        self.attempt = attempt
        self.body = body

    def _act(self, verb: str, seconds: float | None) -> None:
        if not self._jobs._act(verb, self.id, self.attempt, seconds):
            raise LeaseLost(f"attempt {self.attempt} no longer has job {self.id}")
        self._is_over = verb != "e"

    def finish(self) -> None:
        self._act("f", 0)

    def extend(self, lease: float | None) -> None:
        """Keeps the job for `lease` seconds from now, or with None for as long as we live."""
        self._act("e", lease)

    def retry(self, delay: float = 0) -> None:
        """Gives the job back, to be ready after `delay`. After its last attempt, it fails."""
        self._act("r", delay or 0)

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if self._is_over:
            return
        if kind is None:
            self.finish()
            return
        # The caller's own exception matters more. Closing has given the job back already.
        with contextlib.suppress(LeaseLost, ValueError):
            self.retry()

    def __repr__(self) -> str:
        return f"<waitfree.Job {self.id}, attempt {self.attempt}>"


class Jobs(Handle, _native.Jobs):
    """Jobs of bytes, each of which stays until it is finished or has failed `max_attempts` times.

    A job comes back when its lease runs out or its worker dies, so it may run more than once.
    Without `capacity`, which is in bytes, it only opens the file.
    """

    def __init__(self, path: Path, capacity: int | None = None, *, max_attempts: int | None = None,
                 request_limit: int | None = None, callers: int | None = None,
                 permissions: int = 0o600, discard_damaged: bool = False) -> None:
        self._attach(path, capacity, request_limit, callers, permissions, discard_damaged, False,
                     False, max_attempts)

    def put(self, body: Data, delay: float = 0, timeout: float | None = None) -> int:
        """Gives the job's id. Raises queue.Full if there is still no room at the timeout."""
        return self._put(body, delay or 0, timeout)

    def take(self, lease: float | None = 30, timeout: float | None = None) -> Job:
        """Raises queue.Empty if there is still no job at the timeout."""
        taken = self._take(lease, timeout)
        if taken is None:
            raise queue.Empty
        return Job(self, *taken)

    def pop_failed(self) -> Job | None:
        """Removes the job that failed first, if there is one."""
        failed = self._pop_failed()
        return None if failed is None else Job(self, *failed)
