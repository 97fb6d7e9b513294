"""A cache, a queue and jobs that processes share through a file, and that survive kill -9."""
from ._dict import Dict
from ._jobs import Job, Jobs, LeaseLost
from ._queue import Queue

__all__ = ["Dict", "Job", "Jobs", "LeaseLost", "Queue"]
