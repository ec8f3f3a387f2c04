"""Solve developed flow in a duct of 2 × 1 mm with OpenFOAM, on three grids, and judge the result.

    python examples/openfoam/run.py [FOLDER]

It needs blockMesh and simpleFoam on the path, with OpenFOAM's environment; Debian's package needs only
WM_PROJECT_DIR=/usr/share/openfoam. The duct is periodic and one cell long, and a body force drives it.
Developed flow is a linear problem, so two iterations without relaxation solve it.
"""

import subprocess
import sys
from pathlib import Path

import ductref

WIDTH, HEIGHT, LENGTH = 2e-3, 1e-3, 1e-3  # m
VISCOSITY, FORCE = 1e-6, 1.0  # m²/s, and −(dp/dz)/ρ in m/s²
CASE = {"problem": "duct", "shape": "rectangle", "aspect_ratio": HEIGHT / WIDTH}
OUTLINE = [(0, 0), (WIDTH, 0), (WIDTH, HEIGHT), (0, HEIGHT)]
CLASSES = {"U": "volVectorField", "p": "volScalarField"}


def files(cells):
    corners = " ".join(f"({x} {y} {z})" for z in (0, LENGTH) for x, y in OUTLINE)
    return {
        "system/blockMeshDict": f"""vertices ({corners});
            blocks (hex (0 1 2 3 4 5 6 7) ({2 * cells} {cells} 1) simpleGrading (1 1 1));
            boundary (inlet {{ type cyclic; neighbourPatch outlet; faces ((0 3 2 1)); }}
                outlet {{ type cyclic; neighbourPatch inlet; faces ((4 5 6 7)); }});
            defaultPatch {{ name walls; type wall; }}""",
        "system/controlDict": """application simpleFoam; startFrom startTime; startTime 0; stopAt endTime;
            endTime 2; deltaT 1; writeControl timeStep; writeInterval 2; writePrecision 9;""",
        "system/fvSchemes": """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
            divSchemes { default Gauss linear; } laplacianSchemes { default Gauss linear orthogonal; }
            interpolationSchemes { default linear; } snGradSchemes { default orthogonal; }""",
        "system/fvSolution": """SIMPLE { pRefCell 0; pRefValue 0; }
            solvers { p { solver PCG; preconditioner DIC; tolerance 1e-6; relTol 0.1; }
                U { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0; } }""",
        "constant/transportProperties": f"transportModel Newtonian; nu {VISCOSITY};",
        "constant/turbulenceProperties": "simulationType laminar;",
        "constant/fvOptions": f"""drive {{ type vectorSemiImplicitSource; selectionMode all;
            volumeMode specific; injectionRateSuSp {{ U ((0 0 {FORCE}) 0); }} }}""",
        "0/U": """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);
            boundaryField { inlet { type cyclic; } outlet { type cyclic; } walls { type noSlip; } }""",
        "0/p": """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
            boundaryField { inlet { type cyclic; } outlet { type cyclic; } walls { type zeroGradient; } }""",
    }


def solve(folder, cells):
    for name, text in files(cells).items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        kind = CLASSES.get(path.name, "dictionary")
        path.write_text(
            f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n{text}\n"
        )
    for program in ("blockMesh", "simpleFoam"):
        with open(folder / f"{program}.log", "w") as log:
            subprocess.run([program], cwd=folder, stdout=log, stderr=log, check=True)
    return folder


def judge(folders):
    # The mean velocity that this force should drive, from fRe = Dh² force/(2 ν u_m).
    friction = ductref.solve(CASE | {"tolerance": 1e-7}, "exact").quantities["fRe"].value
    diameter = 2 * WIDTH * HEIGHT / (WIDTH + HEIGHT)
    return ductref.compare(
        CASE,
        folders,
        columns={"U:2": "velocity"},
        origin=(WIDTH / 2, HEIGHT / 2),
        length=WIDTH / 2,
        scale={"velocity": diameter**2 * FORCE / (2 * VISCOSITY * friction)},
        rtol=0.005,
    )


if __name__ == "__main__":
    root = Path(sys.argv[1] if len(sys.argv) > 1 else "output/openfoam")
    print(judge([solve(root / f"grid{cells}", cells) for cells in (5, 10, 20)]))
