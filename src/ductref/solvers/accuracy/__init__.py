"""The one refinement loop, and the one estimate of uncertainty."""
