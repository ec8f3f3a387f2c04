#!/bin/sh
# Install ductref from this checkout into .venv, with the extras named, and the system packages it lacks.
# Usage: scripts/setup.sh EXTRAS      PYTHON names the interpreter (3.11 or later; default python3).
set -eu
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    { echo "ductref needs Python 3.11 or later: set PYTHON to one" >&2; exit 1; }

packages="libglu1-mesa libgl1 libopengl0 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1
libxinerama1 libx11-6 libgomp1"
venv_options=
if [ "$(uname -sm)" = "Linux aarch64" ]; then # Gmsh has no wheel there
    packages=python3-gmsh venv_options=--system-site-packages
fi
if ! "$python" -c 'import ensurepip' 2>/dev/null; then
    packages="$packages $("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
fi

if command -v apt-get >/dev/null; then
    # shellcheck disable=SC2086
    scripts/apt-install.sh $packages
fi
[ -x .venv/bin/pip ] || "$python" -m venv $venv_options .venv
echo "Installing ductref[$1] into .venv" >&2
.venv/bin/pip install --quiet --disable-pip-version-check --editable ".[$1]"
.venv/bin/python -m compileall -q src
