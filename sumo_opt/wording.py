"""Counts in messages."""


def counted(count: int, plural: str) -> str:
    """As "1 car" or "1,200 cars", for a plural that ends in a plain s."""
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"
