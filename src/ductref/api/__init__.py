"""One file a verb: the operations behind the Python names, the command line and the service."""
