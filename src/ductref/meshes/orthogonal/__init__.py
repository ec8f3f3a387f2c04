"""Graded blocks of quadrilaterals, in the plane or in a conformal chart."""
