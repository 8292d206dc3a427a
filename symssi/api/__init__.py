"""The public functions. Each has a twin that also takes the command line, to record in a report."""
