"""The one loop that steps SUMO, for recordings, cases and trials alike."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from sumo_opt.sumo.session import Sumo


class Traffic(ABC):
    """A started SUMO. `time` is that of the coming step."""

    sumo: Sumo
    time: float

    def steps(self, before: Callable[[], None] = lambda: None) -> Iterator[tuple[float, list[str]]]:
        """Until the run is over: the time of each step once it is made, and the vehicles that entered."""
        while True:
            before()
            yield self.time, self._advance()
            if self._is_over():
                return

    @abstractmethod
    def _advance(self) -> list[str]: ...

    @abstractmethod
    def _is_over(self) -> bool: ...
