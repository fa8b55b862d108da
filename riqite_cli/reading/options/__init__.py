"""The options that say how to read a study. They import little, so that `--help` is quick."""
