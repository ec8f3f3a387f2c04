"""Whether a path names a CFD result or a mesh, rather than a table."""

from pathlib import Path

from ductref.meshes.files.vtk_files import READERS


def is_result(path: Path) -> bool:
    """Tecplot's .dat is left to the reader of tables."""
    return path.is_dir() or path.suffix.lower() in READERS.keys() - {".dat", ".tec", ".msh", ".cas"}


def is_mesh(path: Path) -> bool:
    return is_result(path) or path.suffix.lower() in (".msh", ".inp", ".med", ".mesh", ".su2", ".bdf", ".nas")
