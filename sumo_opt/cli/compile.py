"""The verb `compile`."""

from sumo_opt.cli.options import Jobs
from sumo_opt.errors import SumoOptError
from sumo_opt.processes import jobs_limited
from sumo_opt.progress import heartbeat
from sumo_opt.wording import counted


def compile_kernels(jobs: Jobs = None) -> None:
    """Compile now what first runs would otherwise wait for."""
    from sumo_opt.kernels.ahead import compile_ahead
    from sumo_opt.kernels.cache import cache_folder, can_keep_kernels

    if not can_keep_kernels():
        raise SumoOptError(f"nothing can be written in {cache_folder()}")
    with jobs_limited(jobs), heartbeat("looking for compiled code"):
        count = compile_ahead()
    if compile_ahead():
        raise SumoOptError(f"not all of the compiled code could be kept in {cache_folder()}")
    print(f"{counted(count, 'kernels')} compiled; all are now in {cache_folder()}")
