"""The numerical engines: a mesh in, fields and quantities with uncertainties out."""
