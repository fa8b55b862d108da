"""What `bounds`, `test`, `sensitivity` and `compare-stats` say and draw."""
