"""Reading and writing railnet's own files."""
