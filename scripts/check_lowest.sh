#!/usr/bin/env bash
# Builds the wheel and runs tests with the lowest version of each dependency that pyproject.toml allows.
# Run `make build` first, whose compiled modules it reuses. Arguments go to pytest, in place of the usual choice.
# VENV names a folder in which to keep the environment for another run.
# PYTHON names an older Python of .venv's minor version to test, such as Debian 12's, which the image has.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
venv=${VENV:-$scratch/venv}
pip() { .venv/bin/python -m pip --python "$venv/bin/python" --quiet "$@"; }

.venv/bin/python - >"$scratch/lowest.txt" <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    settings = tomllib.load(file)
project, extras = settings["project"], settings["project"]["optional-dependencies"]
tools = [line for line in settings["build-system"]["requires"] if not line.startswith("Cython")]
for line in tools + project["dependencies"] + extras["cluster"] + extras["cpmpy"]:
    print(line.partition(",")[0].replace(">=", "=="))
PYTHON
cat "$scratch/lowest.txt"

"${PYTHON:-.venv/bin/python}" -m venv --without-pip "$venv"
pip install --no-compile --requirement "$scratch/lowest.txt" pytest hypothesis psutil pycsp3
# Cython stays that of .venv, since a newly installed copy would have everything compiled again.
pip install --no-compile --target "$scratch/tools" --constraint "$scratch/lowest.txt" setuptools
PYTHONPATH=$scratch/tools .venv/bin/python -m pip wheel --quiet --no-build-isolation --no-deps --wheel-dir "$scratch" .
pip install --no-compile --no-deps --force-reinstall "$scratch"/triclique-*.whl

[ $# -gt 0 ] || set -- tests/cli tests/parsers/test_runs.py tests/test_client.py tests/test_released.py \
  tests/service/test_{requests,jobs}.py tests/solver/test_{library,relaxation}.py \
  tests/service/test_cluster.py::test_results_errors_progress_cancels_and_limits_work_as_they_do_locally
"$venv/bin/python" -m pytest "$@"
