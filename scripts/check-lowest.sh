#!/bin/sh
# Install the lowest version of each library that pyproject.toml allows, and use each once.
set -eu
cd "$(dirname "$0")/.."
away=$(mktemp -d)
trap 'rm -rf "$away"' EXIT
uv="${UV:-.venv/bin/uv} --quiet --system-certs"
$uv venv --python "${PYTHON:-python3}" "$away"
$uv pip install --python "$away" --resolution lowest-direct ".[all]"
$uv pip install --python "$away" httpx hypothesis pytest
"$away/bin/pytest" -p no:cacheprovider -m "not slurm and not browser" tests/test_libraries.py tests/meshes/files/test_whole_files.py
