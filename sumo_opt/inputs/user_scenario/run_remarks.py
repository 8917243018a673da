"""Where SUMO itself does not run what the files seem to say, or runs other cars in each case."""

from sumo_opt.inputs.remarks import Remarks, named
from sumo_opt.inputs.user_scenario.extent import ignored_in_window
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.recording import Recording
from sumo_opt.inputs.xml_file import parse_time
from sumo_opt.model.scenario import UserRun


def remark_on_errors(errors: str, remarks: Remarks) -> None:
    if errors:
        remarks.sentences.append(f"SUMO reports an error, but runs the scenario anyway: {errors}")


def remark_on_the_run(copy: HarmlessCopy, run: UserRun, recording: Recording, remarks: Remarks) -> None:
    remark_on_errors(recording.errors, remarks)
    is_cut_short = not run.has_end or run.closing < parse_time(run.options["end"])
    if is_cut_short and recording.end >= run.closing:
        remarks.sentences.append(
            f"nobody departs from {run.closing:g} s on, since a run takes at most four hours of departures;"
            " choose another window with --begin and --end"
        )
    ignored = ignored_in_window(copy, recording.out_of_order, recording.begin, run.closing)
    remarks.add(
        "departures out of order in their file (SUMO ignores them)",
        len(ignored),
        f"every case leaves out {named(ignored)}, as SUMO does: a route file must be sorted by departure",
    )
    if not copy.options.get("max-depart-delay", "-1").startswith("-"):
        remarks.sentences.append(
            "planned cases leave out the cars that max-depart-delay drops from your own run (rw);"
            " if more are dropped under a controller, they count as unfinished"
        )
    if calibrators := [c.get("id") for _, c in copy.elements("calibrator") if len(c) or c.get("file")]:
        remarks.sentences.append(
            f"the calibrators {named(calibrators)} add and remove cars depending on the traffic, so each"
            " case with human drivers may have other cars; planned cases have those of your own run (rw)"
        )
