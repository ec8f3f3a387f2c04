"""Tables of other people's values, as people save them: file, then header and rows, then entries."""
