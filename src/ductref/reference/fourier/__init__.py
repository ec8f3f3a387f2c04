"""Fourier series on a rectangle, which the map x = ln r makes of an annular sector."""
