"""Parse options, call the engine, deliver the report. One file a command."""
