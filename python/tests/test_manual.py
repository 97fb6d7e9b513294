import re
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs/python.md"


def test_the_page_prints_what_it_says(path, script):
    text = "".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL))
    expected = re.findall(r"# prints: (.*)", text)
    output, errors = script(text.replace("/run/shop", str(path.parent))).communicate()
    assert expected and (output.splitlines(), errors) == (expected, "")
