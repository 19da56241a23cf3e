"""Tells whether files have changed."""


def stamps(paths):
    """Stands for the contents of files that are too large or too many to read."""
    return [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in sorted(paths)]
