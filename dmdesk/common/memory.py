"""How much more memory this process could get."""


def memory_left() -> int:
    """In bytes, at best: other programs may have to give way."""
    import psutil  # slow to import, and only very large input gets here

    process = psutil.Process()
    used = process.memory_info()
    left = psutil.virtual_memory().total + psutil.swap_memory().total - used.rss
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        left = min(left, limit - used.vms)
    return int(left)
