"""The product with one more option: a field and its use, both in solver/api/options.py, and nothing else."""

from tests.shared import ROOT

_FIELD = '    plain: Literal["no", "yes"] = Field("no", description="Whether to do without every switch.")\n'
_USE = '        if self.plain == "yes":\n            return "off"\n'
# Python runs it at start-up, so it reaches the command, the server and the workers alike.
_SITECUSTOMIZE = """
import os, sys
from importlib.util import spec_from_file_location

class Finder:
    def find_spec(name, *_):
        if name == "solver.api.options":
            return spec_from_file_location(name, os.path.join(os.path.dirname(__file__), "with_plain.py"))

sys.meta_path.insert(0, Finder)
"""


def environment_with_an_added_option(folder):
    source = (ROOT / "solver/api/options.py").read_text()
    for line, addition in (("    threads: ", _FIELD), ("        has_own_heuristics = ", _USE)):
        assert source.count(line) == 1
        source = source.replace(line, addition + line)
    (folder / "with_plain.py").write_text(source)
    (folder / "sitecustomize.py").write_text(_SITECUSTOMIZE)
    return {"PYTHONPATH": f"{folder}:{ROOT}"}
