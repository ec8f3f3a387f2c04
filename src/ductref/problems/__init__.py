"""One typed model a problem, their registry, and the job that solves a case."""
