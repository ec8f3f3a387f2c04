"""Users' text: case files, campaigns, sweeps and tables."""
