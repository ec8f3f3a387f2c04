"""Users' mesh files."""
