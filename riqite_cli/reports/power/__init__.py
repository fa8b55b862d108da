"""What `simulate-power` says and draws."""
