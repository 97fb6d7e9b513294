#!/usr/bin/env python3
"""Runs the `waitfree` program as an operator would: test_tool.py WAITFREE USER"""
import json
import os
import random
import shutil
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

TOOL, USER = (str(Path(name).resolve()) for name in sys.argv[1:3])
KEPT = Path(__file__).resolve().parents[1] / "shared/kept"
IS_QUICK = os.environ.get("WF_TEST_DEPTH", "quick") == "quick"


def tool(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([TOOL, *map(str, arguments)], capture_output=True, text=True, check=False)


def user(mode: str, file: Path) -> str:
    return subprocess.check_output([USER, mode, file], text=True).strip()


def with_checksum(header: bytes) -> bytes:
    checksum = 0xCBF29CE484222325
    for byte in header[:120]:
        checksum = (checksum ^ byte) * 0x100000001B3 % 2**64
    return header[:120] + struct.pack("=Q", checksum)


class Tool(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(dir="/dev/shm")))
        self.file = self.folder / "object"
        self.backup = self.folder / "backup"
        user("add", self.file)

    def start(self, mode: str) -> subprocess.Popen[bytes]:
        process = self.enterContext(
            subprocess.Popen([USER, mode, self.file], stdout=subprocess.PIPE))
        self.addCleanup(process.kill)
        assert process.stdout
        self.assertEqual(process.stdout.readline(), b"ready\n")
        return process

    def succeeds(self, *arguments: object) -> str:
        run = tool(*arguments)
        self.assertEqual((run.returncode, run.stderr), (0, ""))
        return run.stdout

    def fails(self, file: Path, cause: str, *arguments: object) -> None:
        run = tool(*arguments)
        self.assertEqual((run.returncode, run.stdout), (1, ""))
        self.assertRegex(run.stderr, rf"^waitfree: {file}: .*{cause}.*\n$")

    def info(self, file: Path) -> Any:
        return json.loads(self.succeeds("info", "--json", file))

    def test_the_command_line(self) -> None:
        self.assertIn("waitfree backup FILE TO", self.succeeds("--help"))
        self.assertRegex(self.succeeds("--version"), r"^waitfree \d+\.\d+\.\d+\n$")
        for wrong in ([], ["shred"], ["info"], ["info", "a", "b"], ["info", "--yaml", "a"],
                      ["backup", "--json", "a", "b"], ["clear", "--keys", "a"]):
            run = tool(*wrong)
            self.assertEqual((run.returncode, run.stdout), (2, ""))
            self.assertIn("--help", run.stderr)

    def test_errors_name_the_file_and_the_cause(self) -> None:
        self.fails(self.backup, "no such file", "info", self.backup)
        self.fails(self.folder, "regular file", "info", self.folder)
        nowhere = self.folder / "missing/backup"
        self.fails(nowhere, "no such file", "backup", self.file, nowhere)
        self.backup.write_text("notes")
        self.fails(self.backup, "not a waitfree object", "info", self.backup)
        self.fails(self.backup, "not a waitfree object", "backup", self.file, self.backup)
        self.assertEqual(self.backup.read_text(), "notes")

    def test_info_gives_the_header_and_changes_nothing(self) -> None:
        before = self.file.read_bytes(), self.file.stat().st_blocks
        info = self.info(self.file)
        expected = {"version": 2, "schema": 42, "schema_hex": "0x000000000000002a",
                    "state_size": 16384, "callers": 3, "refusal": None,
                    "file_bytes": len(before[0]), "backed_bytes": before[1] * 512,
                    "owners_alive": 0, "owners_dead": 0, "owners": []}
        self.assertEqual({name: info[name] for name in expected}, expected)
        lines = dict(line.split() for line in self.succeeds("info", self.file).splitlines())
        del info["owners"]
        self.assertEqual(lines, {name: "-" if value is None else str(value)
                                 for name, value in info.items()})
        self.assertEqual((self.file.read_bytes(), self.file.stat().st_blocks), before)

    def test_info_shows_the_living_and_the_dead(self) -> None:
        living, dead = self.start("hold"), self.start("hold")
        dead.kill()
        dead.wait()
        info = self.info(self.file)
        self.assertEqual((info["owners_alive"], info["owners_dead"]), (1, 1))
        self.assertEqual([(each["pid"], each["alive"], each["copies"], each["views"] > 0)
                          for each in info["owners"]],
                         [(living.pid, True, 1, True), (dead.pid, False, 1, True)])

    def test_info_says_why_a_file_would_be_refused(self) -> None:
        self.start("hold")
        shutil.copy(self.file, self.backup)
        self.assertIn("may be torn", self.info(self.backup)["refusal"])
        self.fails(self.backup, "may be torn", "backup", self.backup, self.folder / "third")
        os.truncate(self.backup, 4096)
        self.assertIn("cut short", self.info(self.backup)["refusal"])

    def test_a_backup_of_a_busy_file_is_whole_and_opens_as_a_copy(self) -> None:
        self.start("churn")
        self.start("churn")
        values = []
        for _ in range(3 if IS_QUICK else 200):
            self.succeeds("backup", self.file, self.backup)
            copy = Path(shutil.copy(self.backup, self.folder / "copy"))
            values.append(int(user("check", copy)))
        self.assertEqual(values, sorted(values))
        self.assertGreater(values[0], 2)
        self.assertEqual(self.info(self.backup)["callers"], 3)
        self.fails(self.file, "in use", "backup", self.backup, self.file)
        self.fails(self.file, "being backed up", "backup", self.file, self.file)

    def test_a_file_that_may_be_torn_is_recovered_and_not_changed(self) -> None:
        self.start("hold")
        self.fails(self.file, "in use", "recover", self.file, self.backup)
        torn = Path(shutil.copy(self.file, self.folder / "torn"))
        before = torn.read_bytes()
        run = tool("recover", torn, self.backup)
        self.assertEqual(run.returncode, 0)
        self.assertRegex(run.stderr, "cannot be checked.*power cut")
        self.assertEqual(user("check", self.backup), "1")
        self.fails(torn, "being backed up", "recover", torn, torn)
        self.assertEqual(torn.read_bytes(), before)

    @unittest.skipUnless(os.geteuid() == 0, "it runs as another user")
    def test_a_backup_that_may_only_be_read_is_restored(self) -> None:
        self.succeeds("backup", self.file, self.backup)
        self.backup.chmod(0o444)
        self.folder.chmod(0o777)
        subprocess.run([shutil.copy(TOOL, self.folder), "backup", self.backup, self.folder / "new"],
                       user=65534, group=65534, extra_groups=[], check=True)
        self.assertEqual(user("check", self.folder / "new"), "1")

    def test_a_backup_lets_in_no_one_new(self) -> None:
        if subprocess.run(["setfacl", "-m", "u:65534:rw", self.file], check=False).returncode != 0:
            self.skipTest("the file system has no access control lists")
        self.succeeds("backup", self.file, self.backup)
        lists = [subprocess.check_output(["getfacl", "-cpn", each], text=True)
                 for each in (self.file, self.backup)]
        self.assertEqual(lists[0], lists[1])
        self.assertIn("group::---", lists[1])

    def test_a_backup_has_a_checksum(self) -> None:
        self.succeeds("backup", self.file, self.backup)
        ones = struct.pack("=2Q", 1, 1)
        self.backup.write_bytes(self.backup.read_bytes().replace(ones, bytes(16), 1))
        self.assertIn("damaged", self.info(self.backup)["refusal"])

    @unittest.skipUnless(sys.byteorder == "little", "the kept files are little-endian")
    def test_a_file_of_version_1(self) -> None:
        shutil.copy(KEPT / "1-inbox.wf", self.file)
        self.succeeds("backup", self.file, self.backup)
        for file, version in (self.file, 1), (self.backup, 2):
            info = self.info(file)
            self.assertEqual((info["version"], info["schema"], info["standby_copies"]),
                             (version, 0x0123456789ABCDEF, 2))

    def test_changed_headers_and_bodies_give_an_answer_or_an_error(self) -> None:
        draws = random.Random(1)
        sound = [self.file.read_bytes(), (KEPT / "1-large.wf").read_bytes()]
        codes = set()
        for _ in range(30 if IS_QUICK else 3000):
            changed = bytearray(draws.choice(sound))
            for _ in range(draws.randint(1, 3)):
                at = 4 * draws.randrange(draws.choice([30, 128]))
                old, = struct.unpack_from("=I", changed, at)
                new = draws.choice([0, 1, old - 1, old + 1, 2 * old, 1 << draws.randrange(32), -1])
                struct.pack_into("=I", changed, at, new % 2**32)
            self.file.write_bytes(with_checksum(bytes(changed)) + changed[128:])
            run = tool("info", "--json", self.file)
            codes.add(run.returncode)
            if run.returncode == 0:
                self.assertEqual(json.loads(run.stdout)["file_bytes"], len(changed))
            else:
                self.assertRegex(run.stderr, rf"^waitfree: {self.file}: .*\n$")
        self.assertEqual(codes, {0, 1})


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
