"""What `clusters` says and draws."""
