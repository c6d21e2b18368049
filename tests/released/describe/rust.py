"""The documented items of the public crates, from the JSON that ci/test.d/released has had rustdoc write."""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

OURS = {"segl", "segl_host", "segl_xmlsig", "alloc", "core", "std", "Self"}
# These follow from a type's private fields, and Send and Sync say all that a program needs of them.
INCIDENTAL = re.compile(r"::(Freeze|Unpin|UnsafeUnpin|(Ref)?UnwindSafe|StructuralPartialEq) for |^impl.* !")
# The line for the trait stands for these.
DERIVED = re.compile(r"^pub fn \S+::(clone|default|eq|fmt|hash|cmp|partial_cmp)[(<]")
PATH = re.compile(r"\b(?<!::)(\w+)::(?:[a-z_0-9]+::)*(?=[A-Z])")
TRAIT = re.compile(r"pub (?:unsafe )?trait ((?:\w+::)+\w+)")
HIDDEN_WITHOUT_BODY = re.compile(r"#\[doc\(hidden\)\][^{;]*;")


def items(crate: str) -> list[str]:
    listing = subprocess.check_output(["target/debug/segl-rust-api", f"target/doc/{crate}.json"], text=True)
    return [line for line in listing.splitlines() if not INCIDENTAL.search(line) and not DERIVED.search(line)]


def without_private_modules(line: str, crate: str) -> str:
    """Another crate's type is listed by where it is defined, which may change."""
    if foreign := {path[1] for path in PATH.finditer(line) if path[1].islower()} - OURS:
        raise SystemExit(f"a type of {', '.join(foreign)} is in the public API: {line}")
    line = line.replace("segl::provider::caller::CardKind", "CardKind")
    return PATH.sub(lambda path: path[0] if path[1] == crate or not path[1].islower() else "", line)


def required_items(rustdoc: Path, trait: str) -> str:
    """One line for all that an implementer must write, so that a new item or a lost default changes the line."""
    index = json.loads(rustdoc.read_text(encoding="utf-8"))["index"]
    [found] = (it for it in index.values() if "trait" in it["inner"] and it["name"] == trait.split("::")[-1])
    span = found["span"]
    source = Path(span["filename"]).read_text(encoding="utf-8").splitlines()[span["begin"][0] - 1 : span["end"][0]]
    # Rustdoc leaves hidden items out of its JSON.
    if HIDDEN_WITHOUT_BODY.search("".join(source)):
        raise SystemExit(f"{trait} has a hidden item without a default, which breaks its implementers")
    required = []
    for member in (index[str(number)] for number in found["inner"]["trait"]["items"]):
        [(kind, details)] = member["inner"].items()
        if not details[{"function": "has_body", "assoc_type": "type", "assoc_const": "value"}[kind]]:
            required.append(member["name"])
    return f"trait {trait} requires only: {', '.join(sorted(required))}"


def api() -> Iterator[str]:
    for crate in ["segl", "segl_host"]:
        for line in items(crate):
            yield without_private_modules(line, crate)
            if trait := TRAIT.match(line):
                yield required_items(Path(f"target/doc/{crate}.json"), trait[1])
    limits = [line for line in items("segl_xmlsig") if "limits::Limit" in line.split("(")[0] and "Exceeded" not in line]
    for line in limits:
        yield without_private_modules(line.replace("segl_xmlsig::limits::", "segl::"), "segl")
