"""One file a method. Each has `run(problem, options)`, which gives an `Estimate`."""
