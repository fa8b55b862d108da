"""From a file's rows to its units: which are kept, and how several become one."""
