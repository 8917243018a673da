"""Where SUMO itself does not run what the files seem to say, or runs other cars in each case."""

from sumo_opt.inputs.remarks import Remarks, named
from sumo_opt.inputs.user_scenario.harmless_copy import HarmlessCopy
from sumo_opt.inputs.user_scenario.recording import Recording


def remark_on_errors(errors: str, remarks: Remarks) -> None:
    if errors:
        remarks.sentences.append(f"SUMO reports an error, and runs all the same: {errors}")


def remark_on_the_run(copy: HarmlessCopy, recording: Recording, remarks: Remarks) -> None:
    remark_on_errors(recording.errors, remarks)
    ignored = recording.out_of_order
    remarks.add(
        "departures out of order in their file (SUMO ignores them)",
        len(ignored),
        f"every case leaves out {named(ignored)}, as SUMO does: a route file must be sorted by departure",
    )
    if not copy.options.get("max-depart-delay", "-1").startswith("-"):
        remarks.sentences.append(
            "planned cases leave out the cars that max-depart-delay drops in rw;"
            " a controller is charged for those that it loses besides"
        )
    if calibrators := [c.get("id") for _, c in copy.elements("calibrator") if len(c) or c.get("file")]:
        remarks.sentences.append(
            f"the calibrators {named(calibrators)} add and remove cars as the traffic goes, so the cars"
            " of human drivers' cases differ; planned cases have those of rw"
        )
