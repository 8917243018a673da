"""What a signal asks of a human driver, as numbers for kernels. The greater, the more a driver may do."""

MUST_STOP, STOPS_IF_ABLE, GIVES_WAY, HAS_PRIORITY = range(4)
