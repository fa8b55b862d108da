"""What `stepped-wedge` says and draws."""
