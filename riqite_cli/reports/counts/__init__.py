"""What `benefit` and `monitor` say and draw."""
