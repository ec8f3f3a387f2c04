"""The physics of cross-sections, written once for all shapes and both engines."""
