"""What each command says and draws, in a folder a method. What they share is at the top; render/ makes the files."""
