"""languages.py [--trial] FOLDER LANGUAGE...: runs the programs that ../build.sh has put in FOLDER, and judges them.

A trial is one short lap, which shows only that each operation is made and each outcome is right.
"""

import argparse
import os
import re
import socket
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import laps
import verdicts
from laps import THREADS, Sample
from verdicts import Row, at_least, flat

ROUNDS, WARM_UP_LAPS, LAPS = 400, 12, 40
LEAST_CALLS = 1_000_000
# The programs' clock moves on by more than a provider remembers, and in all by less than a card lives.
LAP_SECONDS = 15 * 60


@dataclass(frozen=True)
class Language:
    allowed: dict[str, int]
    """How much each measure may grow."""
    binding: str | None = None
    """Its sources, if it has a use for only some operations."""


NATIVE = {"resident KiB": 1024, "allocated KiB": 128, "native handles": 0, "descriptors": 0, "threads": 0}
# A runtime has compilers, and pools of threads and connections.
MANAGED = NATIVE | {"resident KiB": 4096, "allocated KiB": 1024, "descriptors": 4, "threads": 4, "live heap KiB": 256}
LANGUAGES = {
    "c": Language(NATIVE),
    "java": Language(MANAGED, "bindings/java/segl/src/main/**/*.java"),
    "dotnet": Language(MANAGED, "bindings/dotnet/Segl/**/*.cs"),
}


def operations(language: Language) -> dict[str, str]:
    """By their numbers."""
    table = Path("docs/fields.md").read_text(encoding="utf-8").partition("## Shapes")[0]
    known = dict(re.findall(r"^\| (\d+) \| `(\w+)`", table, re.MULTILINE))
    if language.binding is None:
        # C has no functions for spools.
        return {number: name for number, name in known.items() if not name.startswith("spool_")}
    sources = "".join(path.read_text(encoding="utf-8") for path in Path().glob(language.binding))
    used = {name.replace("_", "").lower() for name in re.findall(r"\bOperation\.(\w+)", sources)}
    return {number: name for number, name in known.items() if name.replace("_", "") in used}


def run(program: Path, count: int, threads: int = THREADS, rounds: int = ROUNDS, leaks: bool = False) -> list[Sample]:
    ours, theirs = socket.socketpair()
    settings = {"SEGL_PROBE_SOCKET": str(theirs.fileno())} | ({"SEGL_PROBE_LEAK": "1"} if leaks else {})
    # What a thread keeps for its next allocation would count as allocated.
    settings["GLIBC_TUNABLES"] = "glibc.malloc.tcache_count=0"
    samples: list[Sample] = []
    start = time.monotonic()
    with laps.started([str(program)], env=os.environ | settings, pass_fds=[theirs.fileno()]) as worker, ours:
        theirs.close()
        answers = ours.makefile()
        for lap in range(count):
            managed = worker.lap(threads, rounds, lap * LAP_SECONDS).get("managed", 0)
            ours.sendall(b"?")
            probe = laps.numbers(answers.readline())
            samples.append(
                {
                    **probe,
                    **laps.measure(worker.process.pid),
                    "seconds": time.monotonic() - start,
                    "allocated KiB": probe["allocated"] / 1024,
                    "live heap KiB": managed / 1024,
                    "native handles": probe["handles"],
                }
            )
    return samples


def every_operation(name: str, successes: Sample) -> Row:
    wanted = operations(LANGUAGES[name])
    missing = [operation for number, operation in wanted.items() if not successes[number]]
    if missing:
        print(f"{name} never succeeded with: {', '.join(missing)}", file=sys.stderr)
    return at_least(name, "operations", len(wanted) - len(missing), max(len(wanted), 1))


def endure(folder: Path, name: str) -> list[Row]:
    allowed = LANGUAGES[name].allowed
    samples = run(folder / name, WARM_UP_LAPS + LAPS)
    verdicts.write_series(f"endurance.{name}", samples, list(allowed))
    since = {key: value - samples[WARM_UP_LAPS - 1][key] for key, value in samples[-1].items()}
    return [
        at_least(name, "calls after warm-up", since["calls"], LEAST_CALLS),
        at_least(name, "of them failures", since["failures"], LEAST_CALLS // 20),
        every_operation(name, since),
        *flat(name, samples[WARM_UP_LAPS:], allowed),
    ]


def a_leak_is_noticed(folder: Path) -> Row:
    rows = flat("c", run(folder / "c", 12, leaks=True)[4:], NATIVE)
    return at_least("c, with leaks", "measures that fail", sum(not row.is_met for row in rows), len(rows))


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("--trial", action="store_true")
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="+", choices=LANGUAGES)
    given = parser.parse_args()
    if given.trial:
        rows = [every_operation(name, run(given.folder / name, 1, threads=2, rounds=8)[0]) for name in given.names]
        return verdicts.conclude(rows, None)
    rows = [row for name in given.names for row in endure(given.folder, name)]
    return verdicts.conclude(rows + ([a_leak_is_noticed(given.folder)] if "c" in given.names else []), "endurance")


if __name__ == "__main__":
    sys.exit(main())
