#!/usr/bin/env python3
"""Runs `waitfree` on copies of the kept ready-made objects: test_containers.py WAITFREE USER"""
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

TOOL, USER = (Path(name).resolve() for name in sys.argv[1:3])
KEPT = Path(__file__).resolve().parents[1] / "containers/kept"
EVERY_BYTE = bytes(range(256))


class Containers(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.dict = shutil.copy(KEPT / "dict-1.wf", self.folder)
        self.queue = shutil.copy(KEPT / "queue-1.wf", self.folder)
        self.shards = shutil.copy(KEPT / "shards-2.wf", self.folder)
        self.jobs = shutil.copy(KEPT / "jobs-1.wf", self.folder)

    def runs(self, *arguments: Any, given: bytes = b"", code: int = 0, cause: str = "") -> bytes:
        run = subprocess.run([TOOL, *arguments], input=given, capture_output=True, check=False)
        self.assertEqual((run.returncode, bool(run.stderr)), (code, code != 0), run.stderr)
        self.assertIn(cause, run.stderr.decode())
        return run.stdout

    def info(self, file: str) -> Any:
        return json.loads(self.runs("info", "--json", file))

    def test_values_come_back_exactly(self) -> None:
        self.assertEqual(self.runs("get", self.dict, "greeting"), b"hello")
        for value in (EVERY_BYTE * 20, b"line\n", b""):
            self.runs("put", self.dict, "key", given=value)
            self.assertEqual(self.runs("get", self.dict, "key"), value)
        self.runs("put", self.dict, "--", "", "-1")
        self.assertEqual(self.runs("get", self.dict, ""), b"-1")

    def test_an_absent_key_is_a_failure(self) -> None:
        self.runs("remove", self.dict, "greeting")
        for command in ("get", "remove"):
            for key in ("greeting", "brief"):  # the second has expired
                self.assertEqual(self.runs(command, self.dict, key, code=1, cause="no such"), b"")

    def test_a_list_is_safe_for_a_terminal(self) -> None:
        self.runs("put", self.dict, "a\tb\\\x1b[2J", given=EVERY_BYTE)
        listing = self.runs("list", self.dict)
        self.assertRegex(listing, rb"\A([ -~]*\t[ -~]*\n)+\Z")
        items = dict(line.split(b"\t") for line in listing.splitlines())
        self.assertEqual(items[b"greeting"], b"hello")
        escaped = items[rb"a\x09b\\\x1b[2J"]
        self.assertEqual(escaped.decode("unicode_escape").encode("latin-1"), EVERY_BYTE)

    def test_failures_name_their_cause(self) -> None:
        self.runs("put", self.dict, "greeting", given=bytes(6000), code=1, cause="request limit")
        self.assertEqual(self.runs("get", self.dict, "greeting"), b"hello")
        self.runs("get", self.queue, "key", code=1, cause="does not hold a dictionary")
        self.runs("list", "--keys", self.queue, code=1, cause="only a dictionary")
        self.runs("put", self.jobs, "key", "value", code=1, cause="only a dictionary")
        self.runs("put", self.dict, code=2, cause="needs a key")
        self.runs("put", self.queue, "message", code=1, cause="closed")
        self.runs("put", self.jobs, given=bytes(1001), code=1, cause="request limit")
        self.runs("put", self.folder / "missing", "key", "value", code=1, cause="missing: ")
        self.assertFalse((self.folder / "missing").exists())
        self.runs("get", self.dict, code=2, cause="Usage")

    def test_info_counts_the_contents(self) -> None:
        self.assertEqual(self.runs("get", self.dict, "greeting"), b"hello")
        for _ in range(12):  # each drops some of the items that have expired
            self.runs("put", self.dict, "greeting", "hello")
        info = self.info(self.dict)
        lines = self.runs("list", self.dict).splitlines()
        self.assertEqual((info["holds"], info["capacity"], info["items"]),
                         ("dictionary", 20000, len(lines)))
        self.assertEqual(info["bytes"], sum(len(row.decode("unicode_escape")) - 1 for row in lines))
        self.assertGreater(info["evictions"], 100)
        self.assertEqual((info["request_limit"], info["schema_hex"], info["sharded"]),
                         (6000, "0x7766646963740001", False))
        info = self.info(self.queue)
        self.assertEqual((info["holds"], info["length"], info["closed"]), ("queue", 15, True))

    def test_keys_are_listed_and_cleared_by_prefix(self) -> None:
        for file, shards in (self.dict, 1), (self.shards, 2):
            for key in "user:1", "user:2", "use":
                self.runs("put", file, key, "value")
            keys = self.runs("list", "--keys", "--prefix", "user", file)
            self.assertEqual(sorted(keys.split()), [b"user:1", b"user:2"])
            self.assertEqual(self.runs("clear", "--prefix=user:", file), b"2\n")
            self.assertEqual(self.runs("list", "--prefix", "us", file), b"use\tvalue\n")
            self.assertEqual(self.info(file)["shards"], shards)
            left = len(self.runs("list", file).splitlines())
            self.assertGreaterEqual(self.info(file)["items"], left)
            self.assertEqual(int(self.runs("clear", file)), left)
            self.assertEqual(self.info(file)["items"], 0)

    def test_a_list_whose_reader_has_gone_leaves_the_file_clean(self) -> None:
        reader, writer = os.pipe()
        os.close(reader)
        run = subprocess.run([TOOL, "list", self.shards], stdout=writer, check=False)
        os.close(writer)
        self.assertEqual(run.returncode, -signal.SIGPIPE)
        self.assertIsNone(self.info(shutil.copy(self.shards, self.folder / "copy"))["refusal"])

    def test_messages_and_jobs_are_listed_in_order(self) -> None:
        lines = self.runs("list", self.queue).splitlines()
        self.assertEqual([len(row.decode("unicode_escape")) for row in lines], list(range(36, 51)))
        self.assertEqual(self.runs("put", self.jobs, given=b"one\nmore"), b"9\n")
        rows = [line.split(b"\t") for line in self.runs("list", self.jobs).splitlines()]
        self.assertEqual([b" ".join(row[:3]).decode() for row in rows],
                         ["4 ready 1", "7 ready 1", "5 ready 1", "6 ready 1", "8 ready 0",
                          "9 ready 0", "1 failed 2"])
        self.assertEqual(rows[5][3], rb"one\x0amore")
        info = self.info(self.jobs)
        self.assertEqual([info[name] for name in ("holds", "ready", "failed", "request_limit")],
                         ["jobs", 6, 1, 1000])

    def test_a_message_is_put(self) -> None:
        queue = self.folder / "open"
        subprocess.run([USER, "queue", queue], check=True)
        self.runs("put", queue, "first")
        self.runs("put", queue, given=b"2nd")
        self.runs("put", queue, "third", code=1, cause="full")
        self.assertEqual(self.runs("list", queue), b"first\n2nd\n")

    def test_jobs_that_are_taken_are_ready_in_a_backup(self) -> None:
        worker = self.enterContext(
            subprocess.Popen([USER, "take", self.jobs], stdout=subprocess.PIPE))
        self.addCleanup(worker.kill)
        assert worker.stdout
        self.assertEqual(worker.stdout.readline(), b"ready\n")
        self.runs("backup", self.jobs, self.folder / "backup")
        self.assertIn(b"\n4\ttaken\t2\t", self.runs("list", self.jobs))
        self.assertIn(b"\n4\tready\t1\t", self.runs("list", self.folder / "backup"))

    def test_a_backup_and_a_recovery_have_the_contents(self) -> None:
        copy = self.folder / "copy"
        for file in self.dict, self.shards, self.queue, self.jobs:
            for command in "backup", "recover":
                subprocess.run([TOOL, command, file, copy], check=True, capture_output=True)
                self.assertEqual(self.runs("list", copy), self.runs("list", file))

    def test_a_backup_travels_as_the_manual_advises(self) -> None:
        subprocess.run([USER, "dict", self.folder / "large"], check=True)
        self.runs("backup", self.folder / "large", self.folder / "backup")
        archive = subprocess.check_output(["tar", "-C", self.folder, "-czSf", "-", "backup"])
        self.assertGreater((self.folder / "backup").stat().st_size, 100 << 20)
        self.assertLess(len(archive), 1 << 20)
        (self.folder / "backup").unlink()
        subprocess.run(["tar", "-C", self.folder, "-xzf", "-"], input=archive, check=True)
        self.assertEqual(self.runs("get", self.folder / "backup", "key"), b"value")

    def test_any_damage_is_recovered_from_or_named(self) -> None:
        draws = random.Random(1)
        damaged, copy = self.folder / "damaged", self.folder / "copy"
        causes = set()
        for _ in range(40 if os.environ.get("WF_TEST_DEPTH", "quick") == "quick" else 3000):
            original = Path(draws.choice([self.shards, self.jobs, self.queue]))
            changed = bytearray(original.read_bytes())
            starts = [found.start() for found in re.finditer(rb"(tcid|sboj|ueuq)fw", changed)]
            for _ in range(draws.choice([1, 20])):
                at = draws.choice(starts) + draws.randrange(draws.choice([400, 4000]))
                changed[at] ^= 1 << draws.randrange(8)
            damaged.write_bytes(changed)
            run = subprocess.run([TOOL, "recover", damaged, copy], capture_output=True, check=False)
            self.assertIn(run.returncode, (0, 1))
            self.assertRegex(run.stderr, rb"\Awaitfree: .*\n\Z")
            self.assertEqual(damaged.read_bytes(), changed)
            causes.add(run.stderr)
            if run.returncode == 0:
                self.runs("list", copy)
        self.assertGreater(len(causes), 4)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
