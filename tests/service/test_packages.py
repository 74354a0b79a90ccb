"""What is shipped: the files that Docker may see, the sdist made of them, and the wheel made of that."""

import os
import shutil
import subprocess
import sys

from tests.shared import ROOT


def built(kind, source, folder):
    code = f"import sys; from setuptools import build_meta; build_meta.build_{kind}(sys.argv[1])"
    env = os.environ | {"TRICLIQUE_SKIP_COMPILE": "1"}
    subprocess.run([sys.executable, "-c", code, folder], cwd=source, env=env, check=True)
    return next(folder.iterdir())


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_sdist_and_the_wheel_have_the_whole_workbench_and_its_examples(tmp_path):
    context = tmp_path / "context"
    context.mkdir()
    for name in (line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line[:1] == "!"):
        if (ROOT / name).is_dir():
            ignore = shutil.ignore_patterns("__pycache__", "*.so")
            shutil.copytree(ROOT / name, context / name, symlinks=True, ignore=ignore)
        else:
            shutil.copy(ROOT / name, context)
    shutil.unpack_archive(built("sdist", context, tmp_path / "sdist"), tmp_path / "unpacked")
    source = next((tmp_path / "unpacked").iterdir())
    shutil.unpack_archive(built("wheel", source, tmp_path / "wheel"), tmp_path / "installed", "zip")
    shipped = contents(tmp_path / "installed/app/web/static")
    assert shipped.keys() == contents(ROOT / "app/web/static").keys()
    assert shipped["examples/queens.xml"] == (ROOT / "examples/queens.xml").read_bytes()
    assert contents(source / "examples") == contents(context / "examples") != {}
