"""Counts and times in messages."""


def counted(count: int, plural: str) -> str:
    """As "1 car" or "1,200 cars", for a plural that ends in a plain s."""
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def clock_time(seconds: float) -> str:
    """SUMO's time as "16:00:05". The hours go on past 24, as in `--begin`."""
    minutes, second = divmod(round(abs(seconds)), 60)
    return f"{'-' * (round(seconds) < 0)}{minutes // 60}:{minutes % 60:02}:{second:02}"
