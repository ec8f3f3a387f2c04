"""Developing flow in a tube by OpenFOAM: SIMPLEC and central differences, on a graded wedge.

It needs blockMesh and simpleFoam on the path. Lengths are in diameters, and speeds in the mean.
"""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from .cases import graded

CASE = {"problem": "tube", "reynolds": 100.0, "peclet": 100.0, "stations": [0.005, 0.01, 0.03]}
LENGTH = 20.0  # what is undeveloped there moves the development length by under 1e-4
SLOPE = 0.005  # of the wedge's two faces
RELAXATION = 0.95
CLASSES = {"U": "volVectorField", "p": "volScalarField"}


def installed():
    return all(map(shutil.which, ("blockMesh", "simpleFoam")))


def files(x, r):
    corners = [(0, 0, 0), (LENGTH, 0, 0)]
    corners += [(end, 0.5, side * SLOPE / 2) for side in (-1, 1) for end in (LENGTH, 0)]
    along, across = (" ".join(f"({step} 1 1)" for step in np.diff(nodes)) for nodes in (x, r))
    sides = "front { type wedge; } back { type wedge; }"
    return {
        "system/blockMeshDict": f"""vertices ({" ".join("({} {} {})".format(*c) for c in corners)});
            blocks (hex (0 1 2 3 0 1 4 5) ({len(x) - 1} {len(r) - 1} 1)
                simpleGrading (({along}) ({across}) 1));
            boundary (inlet {{ type patch; faces ((0 0 5 3)); }} outlet {{ type patch; faces ((1 2 4 1)); }}
                wall {{ type wall; faces ((3 5 4 2)); }} back {{ type wedge; faces ((0 3 2 1)); }}
                front {{ type wedge; faces ((0 1 4 5)); }});""",
        "system/controlDict": """application simpleFoam; startFrom startTime; startTime 0; stopAt endTime;
            endTime 5000; deltaT 1; writeControl timeStep; writeInterval 5000; writePrecision 14;""",
        "system/fvSchemes": """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
            divSchemes { default Gauss linear; div(phi,U) bounded Gauss linear; }
            laplacianSchemes { default Gauss linear orthogonal; }
            interpolationSchemes { default linear; } snGradSchemes { default orthogonal; }""",
        "system/fvSolution": f"""SIMPLE {{ consistent yes; residualControl {{ p 1e-6; }} }}
            relaxationFactors {{ equations {{ U {RELAXATION}; }} }}
            solvers {{ p {{ solver PCG; preconditioner DIC; tolerance 1e-10; relTol 0.1; }}
                U {{ solver PBiCGStab; preconditioner DILU; tolerance 1e-10; relTol 0.1; }} }}""",
        "constant/transportProperties": f"transportModel Newtonian; nu {1 / CASE['reynolds']};",
        "constant/turbulenceProperties": "simulationType laminar;",
        "0/U": f"""dimensions [0 1 -1 0 0 0 0]; internalField uniform (1 0 0);
            boundaryField {{ inlet {{ type fixedValue; value uniform (1 0 0); }}
                outlet {{ type zeroGradient; }} wall {{ type noSlip; }} {sides} }}""",
        "0/p": f"""dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
            boundaryField {{ outlet {{ type fixedValue; value uniform 0; }}
                inlet {{ type zeroGradient; }} wall {{ type zeroGradient; }} {sides} }}""",
    }


def axial_speed(x, r):
    """In each cell, by ring and then by column."""
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam"} | dict(os.environ)  # the default is Debian's
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files(x, r).items():
            (path := Path(folder, name)).parent.mkdir(exist_ok=True)
            kind = CLASSES.get(path.name, "dictionary")
            path.write_text(
                f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{text}"
            )
        for program in ("blockMesh", "simpleFoam"):
            done = subprocess.run([program], cwd=folder, env=environment, capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(f"{program} failed: {done.stderr[-1000:]}")
        written = max(Path(folder).glob("*/U")).read_text().partition("boundaryField")[0]
    return np.array(re.findall(r"^\((\S+) ", written, re.MULTILINE), float).reshape(len(r) - 1, len(x) - 1)


def solve(rings, power):
    x, r = graded(0, LENGTH, 3 * rings, power + 1), graded(0.5, 0, rings, power)[::-1]
    speed = axial_speed(x, r)
    first, second = (2 / 3 * np.diff(r[:3] ** 3) / np.diff(r[:3] ** 2)) ** 2  # the centroids' squares
    axis = CubicSpline((x[1:] + x[:-1]) / 2, (second * speed[0] - first * speed[1]) / (second - first))
    # Against the mesh's own developed speed, since 1% below the exact one would magnify its error.
    return {
        "centreline_velocity": axis(CASE["peclet"] * np.array(CASE["stations"])),
        "development_length": axis.solve(0.99 * axis(0.85 * LENGTH), extrapolate=False)[0],
    }
