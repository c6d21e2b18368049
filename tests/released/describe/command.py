"""What the `segl` command says of itself: its options, and the keys of each configuration file."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

SEGL = Path("target/debug/segl").absolute()

READERS = {
    "contract": "wsdl build settings.toml --out out",
    "federation": "verify --federation settings.toml settings.toml",
    "policy": "serve testcentre --config dev/policy.toml",
    **{name: f"serve {name} --config settings.toml" for name in ["gateway", "guard", "signer", "sts", "testcentre"]},
}


def run(line: str, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    return subprocess.run([SEGL, *line.split()], cwd=folder, capture_output=True, encoding="utf-8", timeout=120)


def options(command: str = "") -> Iterator[str]:
    text = run(f"{command} -h").stdout.split("\nExample")[0]
    name = f"segl {command}".strip()
    # The usage line has what is required, so a new demand changes it.
    usage = re.findall(r"^Usage: (.*)", text, re.MULTILINE)[0]
    yield usage.replace(" [OPTIONS]", "")
    for short, option, rest in re.findall(r"^ +(?:(-\w), )?(--[\w-]+(?: <\S+>)?)  +(.*)", text, re.MULTILINE):
        flag = option.split()[0]
        yield from (f"{name}: {it}" for it in [re.sub("<.*>", "VALUE", option), short] if it)
        for values in re.findall(r"\[possible values: (.*?)\]", rest):
            yield from (f"{name}: {flag} {value}" for value in values.split(", "))
    for values in re.findall(r"^ +[<\[].*\[possible values: (.*?)\]", text, re.MULTILINE):
        yield from (f"{name}: {value}" for value in values.split(", "))
    for line in "".join(re.findall(r"\nCommands:\n(.*?)\n\n", text, re.DOTALL)).splitlines():
        if (below := line.split()[0]) != "help":
            yield from options(f"{command} {below}".strip())


def settings() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        run("dev init dev", Path(folder)).check_returncode()
        endpoint = "audit_log = 'audit.db'\n[[endpoint]]\nname = 'a'\npolicy_file = '../settings.toml'\n"
        Path(folder, "dev/policy.toml").write_text(endpoint)
        for file in READERS:
            found = list(keys(file, Path(folder), "", "{}"))
            assert found, f"no key of {file} was found"
            yield from found


def keys(file: str, folder: Path, path: str, frame: str) -> Iterator[str]:
    """The error for an unknown key lists the known ones. `frame` is TOML with `{}` where this table's keys go."""
    (folder / "settings.toml").write_text(frame.replace("{}", "unknown = 1"))
    said = run(READERS[file], folder).stderr
    for listing in re.findall(r"unknown \w+ `unknown`.*?expected (.*)", said):
        for key in re.findall(r"`(\w+)`", listing):
            yield f"{file}: {path}{key}"
            table = list(keys(file, folder, f"{path}{key}.", frame.replace("{}", key + " = { {} }")))
            yield from table or keys(file, folder, f"{path}{key}[].", frame.replace("{}", key + " = [{ {} }]"))
