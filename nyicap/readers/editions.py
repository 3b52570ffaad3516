"""The edition that a file's path gives."""

import re


def edition_in_name(name: str) -> str | None:
    """A year, a year and month, or a span of years in a file's or folder's name."""
    pattern = r"(?<!\d)(19|20)\d\d(-(19|20)\d\d|-(0[1-9]|1[0-2]))?(?!\d)"
    match = re.search(pattern, name)
    return match[0] if match else None
