"""Checks that the links between the Markdown files, and the pages that other files name, lead somewhere."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

CODE_BLOCK = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)
CODE_SPAN = re.compile(r"`[^`]*`")
HEADING = re.compile(r"^#+ (.+)", re.MULTILINE)
LOCAL_LINK = re.compile(r"\]\((?!\w+:)([^)\s]+)\)")
NAMED_PAGE = re.compile(r"\bdocs/[\w/-]+\.md\b")


def git_lines(*arguments: str) -> list[str]:
    return subprocess.check_output(["git", *arguments], encoding="utf-8").splitlines()


def prose(page: Path) -> str:
    return CODE_BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """Names each heading as GitHub does, which numbers those that repeat."""
    names = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in HEADING.findall(prose(page))]
    return {*names, *(f"{name}-{repeat}" for name in names for repeat in range(1, names.count(name)))}


def broken_links() -> Iterator[str]:
    for page in map(Path, git_lines("ls-files", "*.md")):
        for link in LOCAL_LINK.findall(CODE_SPAN.sub("", prose(page))):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists():
                yield f"{page}: {link}: no such file"
            elif anchor and target.suffix == ".md" and anchor not in anchors(target):
                yield f"{page}: {link}: no such heading"


def missing_pages() -> Iterator[str]:
    for line in git_lines("grep", "-I", "docs/"):
        source, _, text = line.partition(":")
        for page in NAMED_PAGE.findall(text):
            if not Path(page).exists():
                yield f"{source}: {page}: no such file"


if __name__ == "__main__":
    sys.exit("\n".join([*broken_links(), *missing_pages()]) or None)
