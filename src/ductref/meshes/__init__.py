"""Gmsh and meshio: a case in, a family of ever finer meshes out."""
