#!/usr/bin/env python3
"""Holds the manual to the headers, and its links to the tree."""
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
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

    def test_the_reference_has_every_public_field(self):
        bodies = "".join(re.findall(r"typedef struct wf_\w+ \{(.*?)\}", HEADERS, re.DOTALL))
        fields = set(re.findall(r"(?:\(\*|[ *])(?!wfi_)([a-z_]+)(?:;|\)\()", bodies))
        self.assertLessEqual({"apply", "max_copies"}, fields)
        quoted = " ".join(re.findall(r"`([^`\n]+)`", read(REFERENCE)))
        self.assertEqual(fields - names("", quoted), set())

    def test_the_reference_has_the_real_prototypes(self):
        shown = re.findall(r"^\w+ +\*?wf_\w+\([^)]*\)", read(REFERENCE), re.MULTILINE)
        self.assertTrue(shown)
        declared = "".join(HEADERS.split())
        self.assertEqual([each for each in shown if "".join(each.split()) not in declared], [])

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
