import os
import statistics
import subprocess
import sys
import time


def seconds(*functions, repeats=7):
    """Each function's median time.

    They take turns, so that a busy machine slows all alike; each gets the turn's number.
    """
    times = [[] for _ in functions]
    for turn in range(repeats + 1):
        for function, taken in zip(functions, times, strict=True):
            start = time.perf_counter()
            function(turn)
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def peak_megabytes(*arguments):
    """Of a Python process. A small go-between starts it, since a child inherits its parent's peak."""
    script = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    script += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    peak = int(subprocess.check_output([sys.executable, "-c", script, sys.executable, *arguments]))
    return round(peak / (2**20 if sys.platform == "darwin" else 2**10))


def shown(time_taken):
    return f"{time_taken * 1000:.3g} ms" if time_taken < 1 else f"{time_taken:.3g} s"


def in_parallel(function, jobs):
    from concurrent.futures import ProcessPoolExecutor

    with ProcessPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, jobs, chunksize=5))
