"""One module for each format, whose `read` gives a Mesh."""
