"""The types in the package's signatures."""
import os
from typing import TypedDict

Data = str | bytes | bytearray | memoryview
Path = str | os.PathLike[str]


class DictStats(TypedDict):
    capacity: int
    request_limit: int
    evict: bool
    sharded: bool
    shards: int
    items: int
    bytes: int
    evictions: int


class JobsStats(TypedDict):
    capacity: int
    request_limit: int
    max_attempts: int
    ready: int
    taken: int
    delayed: int
    failed: int
