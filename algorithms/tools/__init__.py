"""One module a tool, named after its id. The provider finds them by itself."""
