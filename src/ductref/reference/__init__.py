"""The analytical engines, the published tables, and verdicts against either."""
