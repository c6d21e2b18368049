"""A new required method changes a recorded line, and a new method with a default does not."""

import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from rust import required_items

REPOSITORY = Path(__file__).parents[3]


class RustTests(unittest.TestCase):
    def describe(self, members: str) -> str:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (folder / "sample.rs").write_text(f"pub trait Store {{\n{members}\n}}\n")
        rustdoc = REPOSITORY / "tests/released/rust-api/rustdoc"
        subprocess.run([rustdoc, folder / "sample.rs", "--out-dir", folder], check=True)
        return required_items(folder / "sample.json", "sample::Store")

    def test_items_with_a_default_are_not_required(self) -> None:
        line = self.describe("fn load(); fn lock() {} const SIZE: u8 = 1; #[doc(hidden)] fn peek() {}")
        self.assertEqual(line, "trait sample::Store requires only: load")

    def test_methods_types_and_constants_can_be_required(self) -> None:
        line = self.describe("fn load(); fn lock(); const SIZE: u8; type Key;")
        self.assertEqual(line, "trait sample::Store requires only: Key, SIZE, load, lock")

    def test_a_required_method_cannot_be_hidden(self) -> None:
        with self.assertRaisesRegex(SystemExit, "hidden item"):
            self.describe("fn load();\n#[doc(hidden)]\nfn peek();")


class JavaTests(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copy(REPOSITORY / "bindings/java/check-api", self.folder)
        (self.folder / "api.txt").touch()
        self.assertEqual(self.lost_by_adding(), [])

    def lost_by_adding(self, interface: str = "", open_class: str = "", closed_class: str = "") -> list[str]:
        """Records a sample with these further members, and gives the lines that check-api refuses to lose."""
        (self.folder / "Api.java").write_text(f"""public class Api {{
            public interface Store {{ void load(); {interface} }}
            public abstract static class Open {{ protected Open() {{}} {open_class} }}
            public abstract static class Closed {{ Closed() {{}} {closed_class} }}
        }}""")
        subprocess.run(["javac", "-d", "classes", "Api.java"], cwd=self.folder, check=True)
        jar = shutil.make_archive(str(self.folder / "api"), "zip", self.folder / "classes")
        rewriting = os.environ | {"SEGL_REWRITE": "1"}
        check = subprocess.run([self.folder / "check-api", jar], env=rewriting, capture_output=True, text=True)
        lost = [line for line in check.stderr.splitlines() if line.startswith("Api")]
        self.assertEqual(check.returncode, 1 if lost else 0, check.stderr)
        return lost

    def test_a_new_abstract_method_fails_only_where_users_must_write_it(self) -> None:
        lost = self.lost_by_adding(interface="void lock();", open_class="abstract void lock();")
        self.assertEqual(lost, ["Api$Open: 0 abstract", "Api$Store: 1 abstract"])
        lost = self.lost_by_adding(interface="default void lock() {}", closed_class="public abstract void lock();")
        self.assertEqual(lost, [])
