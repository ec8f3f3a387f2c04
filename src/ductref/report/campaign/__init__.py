"""A campaign's chart."""
