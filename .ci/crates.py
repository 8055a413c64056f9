#!/usr/bin/env python3
"""Checks and describes the crates that wimg is built from.

crates.py licences                      fails unless each may be used under permissive licences alone
crates.py minimum-rust                  fails if one declares that it needs a newer Rust than wimg does
crates.py notices MANIFEST TARGET       prints the licences of those that a build for TARGET links
"""

import json
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
WORKSPACES = [ROOT / "Cargo.toml", ROOT / "bindings/Cargo.toml"]
PERMISSIVE = {
    "0BSD",
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "ISC",
    "MIT",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}
LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|unlicense", re.IGNORECASE)


@dataclass(frozen=True, order=True)
class Crate:
    name: str
    version: str
    licence: str
    minimum_rust: str
    repository: str
    folder: Path

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


def cargo(command: str, manifest: Path, *arguments: str) -> str:
    line = ["cargo", command, "--locked", "--manifest-path", str(manifest), *arguments]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout


def crates_of(manifest: Path) -> set[Crate]:
    """Those of other authors, for every feature and platform, and for the tests too."""
    packages = json.loads(cargo("metadata", manifest, "--format-version=1", "--all-features"))["packages"]
    return {
        Crate(
            p["name"],
            p["version"],
            p["license"] or "",
            p["rust_version"] or "",
            p["repository"] or "",
            Path(p["manifest_path"]).parent,
        )
        for p in packages
        if p["source"]
    }


def allows(expression: str, accepted: set[str]) -> bool:
    """Whether the accepted licences satisfy an SPDX expression. Old crates write OR as a slash.

    >>> [allows(text, {"MIT"}) for text in ["MIT", "GPL-3.0/MIT", "GPL-3.0 AND Zlib OR MIT", "(Zlib OR MIT) AND MIT"]]
    [True, True, True, True]
    >>> [allows(text, {"MIT"}) for text in ["", "MIT AND GPL-3.0", "(MIT OR Zlib) AND MPL-2.0", "MIT WITH more"]]
    [False, False, False, False]
    """
    if inner := re.search(r"\(([^()]*)\)", expression):
        verdict = min(accepted) if allows(inner[1], accepted) else "refused"
        return allows(expression.replace(inner[0], verdict), accepted)
    choices = re.split(r" OR |/", expression)
    return any(all(name.strip() in accepted for name in choice.split(" AND ")) for choice in choices)


def version(text: str) -> list[int]:
    """
    >>> version("1.9") < version("1.89") == version("1.89.0") < version("1.89.1")
    True
    """
    return [int(number) for number in [*text.split("."), "0", "0"][:3]]


def check_licences(crates: list[Crate]) -> None:
    if refused := [crate for crate in crates if not allows(crate.licence, PERMISSIVE)]:
        sys.exit("\n".join(f"{crate} is under {crate.licence or 'no named licence'}" for crate in refused))
    print(f"all {len(crates)} crates may be used under permissive licences")


def check_minimum_rust(crates: list[Crate]) -> None:
    ours = tomllib.loads(WORKSPACES[0].read_text())["package"]["rust-version"]
    declaring = [crate for crate in crates if crate.minimum_rust]
    if newer := [crate for crate in declaring if version(crate.minimum_rust) > version(ours)]:
        sys.exit("\n".join(f"{crate} needs Rust {crate.minimum_rust}, and wimg promises {ours}" for crate in newer))
    print(f"{len(declaring)} crates declare Rust {ours} or older, and {len(crates) - len(declaring)} declare nothing")


def licence_texts(crate: Crate) -> list[str]:
    named = [path for path in sorted(crate.folder.iterdir()) if LICENCE_FILE.match(path.name)]
    files = [file for path in named for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    return [file.read_text(encoding="utf-8").strip() for file in files]


def notice(crate: Crate, others: list[Crate]) -> str:
    # Of the crates in one repository, only one may ship its licence.
    siblings = [o for o in others if o.repository and (o.repository, o.licence) == (crate.repository, crate.licence)]
    texts: list[str] = next(filter(None, map(licence_texts, [crate, *siblings])), [])
    # Apache-2.0 has no line for the author, so our own copy of it serves.
    if not texts and not allows(crate.licence, {"Apache-2.0"}):
        sys.exit(f"{crate} has no licence file")
    return "\n\n".join([f"== {crate} ({crate.licence}) ==", *(texts or ["See LICENSE-APACHE."])])


def print_notices(manifest: Path, target: str) -> None:
    tree = cargo("tree", manifest, "--edges=normal,no-proc-macro", "--prefix=none", f"--target={target}")
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    crates = [crate for crate in sorted(crates_of(manifest)) if (crate.name, crate.version) in linked]
    print("wimg is built from the crates below.", *(notice(crate, crates) for crate in crates), sep="\n\n")


def main() -> None:
    def all_crates() -> list[Crate]:
        return sorted({crate for manifest in WORKSPACES for crate in crates_of(manifest)})

    match sys.argv[1:]:
        case ["licences"]:
            check_licences(all_crates())
        case ["minimum-rust"]:
            check_minimum_rust(all_crates())
        case ["notices", manifest, target]:
            print_notices(Path(manifest), target)
        case _:
            sys.exit(__doc__)


if __name__ == "__main__":
    main()
