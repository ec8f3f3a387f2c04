"""The heat pipe and its vapour core."""
