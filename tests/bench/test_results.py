"""The benchmark's report compares like with like, and its verdicts and its page are truthful."""

import tempfile
import unittest
from pathlib import Path

from report import page, revision, tables, targets
from report.results import Cell, Results

ROOT = Path(__file__).resolve().parents[2]
CELL = Cell("throughput", "queue", 2, 0, 0)


def results_of(**trials):
    """A trial is a speed, and the distances before and after it."""
    return results_in(*(
        f"throughput,queue,2,0,0,{name},{repeat},{metric},{value}"
        for name, series in trials.items() for repeat, trial in enumerate(series)
        for metric, value in zip(("mops", "distance_ns", "distance_after_ns"), trial)))


def results_in(*rows: str) -> Results:
    rows = ("section,workload,threads,think_ns,size,contender,repeat,metric,value", *rows)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trials.csv"
        path.write_text("\n".join(rows))
        return Results(path)


class Distance(unittest.TestCase):
    def test_trials_at_another_distance_do_not_count(self):
        results = results_of(mutex=[(10, 230, 225), (12, 220, 230), (11, 228, 228)],
                             typed=[(90, 50, 50), (80, 230, 50), (22, 230, 240)])
        self.assertEqual(results.distance(CELL), 228)
        self.assertEqual(results.ratio(CELL, "typed", "mops"), 2)
        self.assertNotIn("†", tables.throughput(results))

    def test_a_peak_is_of_every_trial(self):
        results = results_of(typed=[(90, 50, 50), (20, 230, 230), (22, 230, 240)])
        self.assertEqual(results.most(CELL, "typed", "mops"), 90)

    def test_a_contender_that_only_ran_elsewhere_is_marked(self):
        results = results_of(mutex=[(10, 230, 225), (10, 220, 230)], typed=[(90, 50, 50)])
        self.assertIn("9.00†", tables.throughput(results))

    def test_trials_without_a_distance_all_count(self):
        results = results_of(typed=[(1,), (2,), (6,)])
        self.assertEqual(results.values(CELL, "typed", "mops"), [1, 2, 6])
        self.assertFalse(results.is_displaced(CELL, "typed"))


class Verdicts(unittest.TestCase):
    def test_a_partial_run_can_miss_but_cannot_meet(self) -> None:
        self.assertIn("partly run, 3.00",
                      targets.targets(results_of(mutex=[(10,)], typed=[(30,)])))
        self.assertIn("**missed**, 2.00",
                      targets.targets(results_of(mutex=[(10,)], typed=[(20,)])))

    def test_each_contender_is_held_to_its_own_other_revision(self) -> None:
        results = results_of(typed=[(20,)], typed_against=[(10,)], generic=[(8,)],
                             generic_against=[(16,)])
        self.assertRegex(targets.targets(results), r"other revision.*missed\*\*, 0.50")

    def test_one_whole_copy_in_any_trial_is_a_miss(self) -> None:
        results = results_in(*(f"stalls,paused_list,2,0,0,generic,{repeat},all_copies,{copies}"
                               for repeat, copies in enumerate((0, 1, 0))))
        self.assertIn("**missed**, 1", targets.targets(results))

    def test_a_crash_is_a_miss(self) -> None:
        results = results_in("reserve,counter,1,0,1000,generic,0,crashed,1")
        self.assertIn("**missed**, crashed", targets.targets(results))

    def test_an_empty_run_has_no_verdicts(self) -> None:
        self.assertEqual(targets.targets(results_in()), "")


class Page(unittest.TestCase):
    def test_the_manual_has_a_place_for_every_block(self) -> None:
        manual = (ROOT / "docs" / "performance.md").read_text()
        blocks = {name: f"new {name}" for name in ("machine", *page.blocks(results_in()))}
        filled = page.filled(manual, blocks)
        self.assertEqual(filled.count("-->\n\nnew "), manual.count("<!-- begin"))
        self.assertEqual(page.filled(filled, blocks), filled)

    def test_lost_markers_are_refused(self) -> None:
        with self.assertRaisesRegex(SystemExit, "speed"):
            page.filled("# Performance\n", {"speed": ""})


class Revision(unittest.TestCase):
    def test_a_folder_may_be_a_checkout_or_its_headers(self) -> None:
        for folder in (ROOT, ROOT / "include"):
            self.assertEqual(revision.headers_of(str(folder), ROOT, ROOT), ROOT / "include")

    def test_anything_else_is_refused(self) -> None:
        for name in ("no such revision", str(ROOT / "docs")):
            with self.assertRaisesRegex(SystemExit, "neither"):
                revision.headers_of(name, ROOT, ROOT)


if __name__ == "__main__":
    unittest.main()
