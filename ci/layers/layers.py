"""layers.py RULES: fails on an import that goes against a crate's layers, and on a circle of modules."""

import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

from imports import Crate, Name


def parts(importer: Name, imported: Name, listed: dict[str, int]) -> tuple[str, str]:
    """The two as the layers list them or, within one listed module, as the siblings that contain them."""
    chains = [["::".join(name[: end + 1]) for end in range(len(name))] for name in (importer, imported)]
    first, second = (next((name for name in chain if name in listed), "") for chain in chains)
    return (first, second) if first != second else next((a, b) for a, b in zip(*chains, strict=False) if a != b)


def check(
    folder: Path, layers: Sequence[list[str]] = (), forbidden: Sequence[str] = (), exceptions: Sequence[str] = ()
) -> Iterator[str]:
    crate, places = Crate(folder / "src"), dict[tuple[str, str], str]()
    level = {name: number for number, layer in enumerate(layers) for name in layer}
    if not crate.bound:
        yield f"{folder} has no Rust source"
    for name in sorted("::".join(module) for module in crate.bound if module and level):
        if not any(f"{name}::".startswith(f"{known}::") or known.startswith(f"{name}::") for known in level):
            yield f"{folder}: {name} is in no layer; add it to one"
    for importer, imported, place in crate.imports():
        places.setdefault(parts(importer, imported, level), place)
    for exception in exceptions:
        importer_name, _, imported_name = exception.partition(" -> ")
        if not places.pop((importer_name, imported_name), None):
            yield f"{folder}: there is no import {exception}; remove the exception"
    importers = defaultdict(list)
    for (first, second), place in places.items():
        if first in level and second in level and level[first] <= level[second]:
            yield f"{place}: {first} may not import {second}, which is not in a lower layer"
        elif f"{first} -> {second}" in forbidden:
            yield f"{place}: {first} may not import {second}"
        else:
            importers[second].append(first)
    try:
        TopologicalSorter(importers).prepare()
    except CycleError as error:
        for first, second in pairwise(error.args[1]):
            yield f"{places[first, second]}: {first} imports {second}, as part of a circle"


if __name__ == "__main__":
    rules = tomllib.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    faults = [fault for folder, rule in rules.items() for fault in check(Path(folder), **rule)]
    sys.exit("\n".join(faults) or 0)
