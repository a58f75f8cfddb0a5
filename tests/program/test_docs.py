"""The manual: its links resolve, and the tutorial's commands do what it says."""
import re
import unittest

from harness import ROOT, ProgramTest, code_blocks

MANUAL = sorted((ROOT / "docs").rglob("*.md"))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    """Each local link's file and anchor."""
    targets = re.findall(r'(?:\]\(|src=")([^)"]+)', re.sub(r"`[^`\n]*`", "", prose(page)))
    parts = [target.partition("#") for target in targets if "://" not in target]
    return [((page.parent / name).resolve() if name else page, anchor) for name, _, anchor in parts]


def anchors(page):
    """As GitHub makes them from the headings."""
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(page), flags=re.M)}


class DocsTest(ProgramTest):
    def test_every_link_resolves(self):
        for page in [ROOT / "README.md", ROOT / "results/README.md", *MANUAL]:
            for file, anchor in links(page):
                with self.subTest(page=str(page), link=f"{file}#{anchor}"):
                    self.assertTrue(file.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(file))

    def test_the_readme_lists_every_page(self):
        index = ROOT / "README.md"
        self.assertEqual(set(MANUAL) - {file for file, _ in links(index)}, set())

    def test_the_tutorial_runs_and_prints_what_it_shows(self):
        page = ROOT / "docs/guide/tutorial.md"
        printed = self.shell("".join(code_blocks(page, "sh")))
        shown = code_blocks(page, "text")
        self.assertTrue(shown)
        for block in shown:
            self.assertIn(" ".join(block.split()), " ".join(printed.split()))
        self.assertEqual(len(list(self.folder.glob("*-report/index.html"))), 2)


if __name__ == "__main__":
    unittest.main()
