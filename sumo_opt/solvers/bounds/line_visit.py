"""What the bounds know of one car at one line. Times count steps."""

from sumo_opt.kernels.arrays import Record


class LineVisit(Record):
    car: int
    link: int
    way: int  # cars of one way pass the line in their order of arrival
    leg: float  # least time from the line before
    tail: float  # least time to the car's end
    crossing: float  # least time until its rear is out
    lit: float  # for how much of that the lights must let it clear
    leads_by: float  # before any follower
    follows_by: float  # after a leader that `holds_back`
    holds_back: bool
    leads_from_afar_by: float  # before a follower that `comes_from_afar`
    comes_from_afar: bool
    first_window: int
    last_window: int
    release: float  # it passes the line no sooner
    due: float  # each step later than this adds one to its least delay
