"""ductref over HTTP. Only the routes are public; docs/service.md lists them."""
