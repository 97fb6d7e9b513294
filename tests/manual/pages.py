#!/usr/bin/env python3
"""Holds the manual to the headers, and its links to the tree."""
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "bench/README.md",
         ROOT / "tests/README.md"]
REFERENCE = ROOT / "docs/reference.md"


def read(path):
    return path.read_text(encoding="utf-8")


HEADERS = re.sub(r"/\*.*?\*/", "", "".join(map(read, ROOT.glob("include/**/*.h"))), flags=re.DOTALL)


def names(pattern, text):
    return set(re.findall(rf"\b{pattern}\w+", text))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


class Manual(unittest.TestCase):
    def test_the_reference_has_every_public_name(self):
        public = names("(?:wf|WF)_", HEADERS)
        self.assertIn("wf_apply", public)
        self.assertEqual(public - names("(?:wf|WF)_", read(REFERENCE)), set())

    def test_each_name_is_listed_under_a_header_that_has_it(self):
        rows = re.findall(r"^\| \[\w+\.h\]\(([^)]*)\) \| (.*) \|$", read(REFERENCE), re.MULTILINE)
        self.assertTrue(rows)
        for header, listed in rows:
            with self.subTest(header):
                text = read(REFERENCE.parent / header)
                for part in re.findall(r'#include "(.*(?:types|blocks).h)"', text):
                    text += read((REFERENCE.parent / header).parent / part)
                self.assertEqual(names("(?:wf|WF)_", listed) - names("(?:wf|WF)_", text), set())

    def test_every_function_and_type_named_exists(self):
        known = names("wfi?_", HEADERS)
        for page in PAGES:
            with self.subTest(page.name):
                text = re.sub(r"\]\([^)]*\)", "", read(page))
                self.assertEqual(names("wfi?_", text) - known, set())

    def test_every_link_leads_somewhere(self):
        for page in PAGES:
            prose = re.sub(r"^```.*?^```", "", read(page), flags=re.MULTILINE | re.DOTALL)
            for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
                with self.subTest(f"{page.name}: {path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))


if __name__ == "__main__":
    unittest.main()
