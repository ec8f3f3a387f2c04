"""Engine `green`: the integral equations of Colle's thesis (1976) for the finned annulus.

The map x = ln(r/r_i) makes a rectangle of the half-sector from a fin (y = 0) to the middle between
two fins. Its Green's function gives the velocity, or the temperature, from the source and from the
values on the gap between the fin's tip and the outer wall. Those values solve an integral equation
of the first kind, which says that nothing flows through the gap.
"""
