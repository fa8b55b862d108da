"""Arrays in, frozen results out. No files and no printing."""
