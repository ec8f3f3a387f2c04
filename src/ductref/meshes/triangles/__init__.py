"""Triangles inside any outline, graded toward its corners."""
