"""Other people's solvers, and what many verdicts say together."""
