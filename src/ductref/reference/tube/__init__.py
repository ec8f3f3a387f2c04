"""The analytical engines of the tube and the tube bank."""
