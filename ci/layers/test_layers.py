"""The check on small crates, and on a copy of the services with an import added."""

import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from layers import check

HERE = Path(__file__).resolve().parent
CRATE = {
    "lib.rs": "mod high; mod low; pub use high::Top; pub use low::Base;",
    "high/mod.rs": "mod top; pub use top::Top;",
    "high/top.rs": "use crate::{Base, low}; pub struct Top;",
    "low/mod.rs": "mod a; mod b; pub use a::A; pub struct Base;",
    "low/a.rs": "use super::b::B; pub struct A;",
    "low/b.rs": "use super::Base; pub struct B;",
}


class Layers(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def faults(self, added: str, file: str = "low/b.rs", exceptions: tuple[str, ...] = ()) -> list[str]:
        for name, code in (CRATE | {file: f"{CRATE.get(file, '')}\n{added}"}).items():
            (self.root / "src" / name).parent.mkdir(parents=True, exist_ok=True)
            (self.root / "src" / name).write_text(code)
        return [fault.split(": ", 1)[1] for fault in check(self.root, [["low"], ["high"]], exceptions=exceptions)]

    def test_every_spelling_of_an_upward_import_fails(self) -> None:
        for code in (
            "use crate::high::Top;",
            "use crate::high;",
            "use super::super::high::Top;",
            "use crate::{\n    low::{self, Base},\n    high::{Top as Other},\n};",
            "use crate::Top;",
            "use crate::*;",
            "use crate as root; fn f(_: root::Top) {}",
            "fn f() -> char { let _ = '\"'; crate::Top::new(); '\"' }",
            "fn f() -> impl Sized + use<> { crate::Top; }",
            "mod tests { use super::super::super::Top; }",
        ):
            with self.subTest(code):
                self.assertEqual(self.faults(code), ["low may not import high, which is not in a lower layer"])

    def test_comments_strings_and_visibilities_import_nothing(self) -> None:
        code = '/// [`crate::Top`]\n/* crate::Top */ pub(in crate::high) const S: &str = r#"" crate::Top {"#;'
        self.assertEqual(self.faults(code), [])

    def test_a_circle_within_a_layer_fails_also_through_a_re_export(self) -> None:
        for code in ("use super::a::A;", "use super::A;"):
            with self.subTest(code):
                self.assertCountEqual(
                    self.faults(code),
                    ["low::a imports low::b, as part of a circle", "low::b imports low::a, as part of a circle"],
                )

    def test_an_exception_passes_only_while_it_is_needed(self) -> None:
        self.assertEqual(self.faults("use crate::Top;", exceptions=("low -> high",)), [])
        self.assertEqual(
            self.faults("", exceptions=("low -> high",)), ["there is no import low -> high; remove the exception"]
        )

    def test_a_new_module_must_be_given_a_layer(self) -> None:
        self.assertEqual(self.faults("", "extra.rs"), ["extra is in no layer; add it to one"])

    def test_the_rules_keep_the_services_apart(self) -> None:
        shutil.copytree(HERE.parent.parent / "services/src", self.root / "services/src")
        cases = (
            ("platform/launch.rs", "sts", "platform may not import sts"),
            ("gateway/mod.rs", "signer", "gateway may not import signer"),
            ("sts/mod.rs", "tools::dev_folder", "sts may not import tools::dev_folder"),
            ("testcentre/mod.rs", "sts", "testcentre may not import sts"),
            ("platform/reload.rs", "platform::server", "platform::reload imports platform::server"),
        )
        for file, imported, _ in cases:
            with (self.root / "services/src" / file).open("a") as source:
                source.write(f"use crate::{imported};\n")
        command = [sys.executable, "-B", str(HERE / "layers.py"), str(HERE / "layers.toml")]
        run = subprocess.run(command, cwd=self.root, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, 1)
        for _, _, fault in cases:
            self.assertIn(fault, run.stderr)
