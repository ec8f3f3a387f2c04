"""One reader a family of formats. Each gives all of a file as `Cells`, or refuses it."""
