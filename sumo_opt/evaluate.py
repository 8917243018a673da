"""`python -m sumo_opt.evaluate` is `sumo-opt evaluate`."""

import sys
from types import ModuleType
from typing import Any

from sumo_opt.cli.main import main


class _AlsoTheFunction(ModuleType):
    """Importing this module rebinds `sumo_opt.evaluate`, which must stay callable."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        from sumo_opt.model.arguments import checked
        from sumo_opt.runs.evaluation import evaluate

        return checked(evaluate)(*args, **kwargs)


if __name__ == "__main__":
    main(["evaluate", *sys.argv[1:]])
else:
    sys.modules[__name__].__class__ = _AlsoTheFunction
