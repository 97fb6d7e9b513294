import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest


@pytest.fixture
def path():
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        yield Path(folder) / "file"


@pytest.fixture
def script():
    """Starts Python on a text, and kills what is left of it afterwards."""
    started = []

    def start(text, *arguments):
        started.append(subprocess.Popen([sys.executable, "-c", text, *arguments], text=True,
                                        stdout=subprocess.PIPE, stderr=subprocess.PIPE))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    return wait


@pytest.fixture
def in_children():
    """Runs a function in forked children, all of which must get through it."""
    def run(count, task):
        children = []
        for _ in range(count):
            children.append(os.fork())
            if children[-1] == 0:
                code = 1
                try:
                    task()
                    code = 0
                finally:
                    os._exit(code)
        assert [os.waitpid(child, 0)[1] for child in children] == [0] * count

    return run
