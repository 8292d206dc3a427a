"""Claims, their verdicts, and the search for the slip behind a wrong one."""
