"""The official XCSP3 checker, which comes with PyCSP3, in one JVM for any number of files."""

import subprocess
from importlib.util import find_spec
from pathlib import Path


class OfficialChecker:
    def __init__(self, folder):
        (jar,) = Path(find_spec("pycsp3").origin).parent.glob("solvers/ace/ACE-*.jar")
        self.file = folder / "instance.xml"
        source = Path(__file__).with_name("Verdicts.java")
        command = [
            "java",
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-Dfile.encoding=UTF-8",
            "-cp",
            jar,
            source,
        ]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
        )

    def verdict(self, text, instantiation):
        """`valid`, `invalid`, or the error with which it gave up."""
        self.file.write_text(text, encoding="utf-8")
        print(self.file, instantiation, sep="\t", file=self.process.stdin, flush=True)
        return self.process.stdout.readline().strip()

    def close(self):
        self.process.communicate()
