"""The commands. Each module here is one, named after its file, with a function `command`."""
