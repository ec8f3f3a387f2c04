"""Their fields at points, from any source, against ours."""
