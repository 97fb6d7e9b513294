import collections
import multiprocessing
import os
import queue
import random
import signal
import time

import pytest

import waitfree


@pytest.fixture
def jobs(path):
    with waitfree.Jobs(path, capacity=1 << 20, max_attempts=3) as opened:
        yield opened


def counts(jobs):
    return tuple(jobs.stats()[name] for name in ("ready", "taken", "delayed", "failed"))


def test_with_finishes_or_retries(jobs):
    body = os.urandom(50_000)
    first = jobs.put(body)
    jobs.put("second")
    for attempt in 1, 2, 3:
        with pytest.raises(ZeroDivisionError), jobs.take() as job:
            assert (job.id, job.attempt, job.body) == (first, attempt, body)
            1 / 0
    with jobs.take(lease=None) as job:
        job.retry(delay=0.05)
        assert counts(jobs)[:2] == (0, 0)
    with jobs.take() as job:
        job.extend(60)
    assert counts(jobs) == (0, 0, 0, 1)
    assert jobs.pop_failed().body == body and jobs.pop_failed() is None
    with pytest.raises(queue.Empty):
        jobs.take(timeout=0.01)


def test_a_job_that_was_lost_says_so(jobs):
    jobs.put("body")
    with pytest.raises(waitfree.LeaseLost), jobs.take(lease=0.001) as job:
        again = jobs.take()
        for call in job.finish, job.retry, lambda: job.extend(1):
            with pytest.raises(waitfree.LeaseLost):
                call()
    with pytest.raises(KeyError), job:
        raise KeyError
    for call in lambda: again.extend(0), lambda: jobs.take(lease=0):
        with pytest.raises(ValueError, match="lease"):
            call()
    again.finish()


def test_a_full_file_refuses_at_the_timeout(path):
    jobs = waitfree.Jobs(path, 100, request_limit=100)
    jobs.put(bytes(100))
    with pytest.raises(queue.Full):
        jobs.put("more", timeout=0)
    with pytest.raises(ValueError, match="request limit"):
        jobs.put(bytes(101))


def work(jobs, runs):
    while True:
        with jobs.take(lease=None) as job:
            if job.body == b"poison":
                os.kill(os.getpid(), signal.SIGKILL)
            time.sleep(0.001)
            runs.incr(job.body)


def test_a_pool_whose_workers_are_killed_loses_nothing(path, until):
    jobs = waitfree.Jobs(path, 1 << 20, max_attempts=40)
    runs = waitfree.Dict(f"{path}-runs", 1 << 20)
    bodies = [str(number).encode() for number in range(1000)]
    for body in b"poison", *bodies:
        jobs.put(body)
    workers, kills = [], 0

    def is_done():
        nonlocal kills
        workers[:] = [each for each in workers if each.is_alive()]
        while len(workers) != 4:
            workers.append(multiprocessing.Process(target=work, args=(jobs, runs), daemon=True))
            workers[-1].start()
        if kills < 30:
            random.choice(workers).kill()
            kills += 1
        return counts(jobs) == (0, 0, 0, 1)

    until(is_done)
    for worker in workers:
        worker.kill()
        worker.join()
    times = collections.Counter(runs.incr(body, 0) for body in bodies)
    assert times[0] == 0 and times[1] >= 1000 - kills and kills > 10
    assert jobs.pop_failed().body == b"poison"
