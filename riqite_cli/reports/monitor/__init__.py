"""What `monitor` says and draws."""
