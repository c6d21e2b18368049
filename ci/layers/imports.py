"""Which modules of a Rust crate name which, read from its source without compiling it."""

import re
from collections.abc import Iterator
from pathlib import Path

Name = tuple[str, ...]

NOT_CODE = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | \b[bc]?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])' | \bpub\s*\([^)]*\)""",
    re.DOTALL | re.VERBOSE,
)
TOKEN = re.compile(r"\bmod\s+(?P<inline>\w+)\s*\{|\buse\s+(?P<use>[\w:{][^;]*);|(?P<path>\w+(?:::\w+)+)|[{}]")


def leaves(tree: str) -> Iterator[tuple[Name, str]]:
    """Each path in a `use` tree, with the name that it binds."""
    prefixes: list[Name] = [()]
    for text, end in re.findall(r"([^{},]*)([{},])", tree + ","):
        written, *alias = re.split(r"\sas\s", text)
        path = prefixes[-1] + tuple(part for part in re.findall(r"\w+|\*", written) if part != "self")
        if end == "{":
            prefixes.append(path)
        elif text.strip():
            yield path, alias[0].strip() if alias else path[-1]
        if end == "}":
            prefixes.pop()


class Crate:
    def __init__(self, source: Path) -> None:
        # For each module, the names that its `use` declarations bind.
        self.bound: dict[Name, dict[str, Name]] = {}
        self.paths: list[tuple[Name, Name, str]] = []
        for file in sorted(source.rglob("*.rs")):
            module = file.relative_to(source).with_suffix("").parts
            self.read(file, module[:-1] if module[-1] == "mod" or module in {("lib",), ("main",)} else module)

    def read(self, file: Path, module: Name) -> None:
        code = NOT_CODE.sub(lambda found: " " + "\n" * found[0].count("\n"), file.read_text(encoding="utf-8"))
        scopes = [module]
        self.bound.setdefault(module, {})
        for token in TOKEN.finditer(code):
            scope, line = scopes[-1], code.count("\n", 0, token.start()) + 1
            if token["use"]:
                for path, name in leaves(token["use"]):
                    self.bound[scope][name] = path
                    self.paths.append((scope, path, f"{file}:{line}"))
            elif token["path"]:
                self.paths.append((scope, tuple(token["path"].split("::")), f"{file}:{line}"))
            elif token[0] == "}":
                scopes.pop()
            else:
                scopes.append((*scope, token["inline"]) if token["inline"] else scope)
                self.bound.setdefault(scopes[-1], {})

    def follow(self, module: Name, path: Name) -> Iterator[Name]:
        """The modules that `path` leads through from `module`, to the one that defines the item."""
        for index, name in enumerate(path):
            bound = self.bound.get(module, {})
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.bound and (index + 1 < len(path) or name not in bound):
                module = (*module, name)
            elif name in bound and bound[name][0] != name:
                yield from self.follow(module, bound[name] + path[index + 1 :])
                return
            elif name == "*":
                for target in bound.values():
                    if target[-1] != "*":
                        yield from self.follow(module, target)
            else:
                return
            yield module

    def imports(self) -> Iterator[tuple[Name, Name, str]]:
        """Each importing module, an imported one, and the place. A module's own parents and children are left out."""
        for module, path, place in self.paths:
            for target in self.follow(module, path):
                if any(own != other for own, other in zip(module, target, strict=False)):
                    yield module, target, place
