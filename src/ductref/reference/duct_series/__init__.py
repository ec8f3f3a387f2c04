"""The analytical engines of a duct: `exact` and `gitt`."""
