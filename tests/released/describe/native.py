"""The C header, and the tables of errors and fields. Rust tests hold the header and the two pages to the source."""

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

HEADER = "bindings/c/include/segl.h"


def header() -> Iterator[str]:
    def gcc(*options: str) -> list[str]:
        return subprocess.check_output(["gcc", *options, HEADER], text=True).splitlines()

    # This listing has no parameter names, which a program cannot depend on.
    for line in gcc("-fsyntax-only", "-aux-info", "/dev/stdout"):
        if HEADER in line:
            yield line.split("*/ extern ")[1]
    for line in gcc("-E", "-dM"):
        if re.match(r"#define SEGL_(?!VERSION |ABI_VERSION |H |CALL )", line):
            yield line


def rows(page: str, heading: str) -> list[list[str]]:
    section = Path(page).read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ")][1:]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines]


def errors() -> Iterator[str]:
    for number, name, family, retry, _ in rows("docs/errors.md", "Codes"):
        yield f"{number} {name.strip('`')} family={family} retry={retry}"
    for *faults, names in rows("docs/errors.md", "SOAP faults"):
        yield from (f"{name} answers {' '.join(faults)}".replace("`", "") for name in names.split(", "))


def fields() -> Iterator[str]:
    def members(owner: str, cell: str) -> list[str]:
        return [f"{owner} {member}" for member in cell.replace("`", "").split(", ") if member]

    for number, name, _, _, _, takes, gives in rows("docs/fields.md", "Operations"):
        operation = f"operation {number} {name.strip('`')}"
        yield from [operation, *members(f"{operation} takes", takes), *members(f"{operation} gives", gives)]
    for name, _, has in rows("docs/fields.md", "Shapes"):
        yield from members(f"shape {name} has", has)
    for number, name, holds, _ in rows("docs/fields.md", "Fields"):
        yield f"field {number} {name.strip('`')}: {holds}"
