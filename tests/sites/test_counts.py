"""One invented morning, laid out as agencies and vendors do. Every layout must give the same hour."""

import csv
import datetime
import io
import random
from itertools import chain
from pathlib import Path

import openpyxl
import pytest

from sumo_opt.errors import InputError
from sumo_opt.sites.counts import CountChoices, read_counts

CASES = Path(__file__).parent.parent / "cases/counts"
NAMES = [heading + turn for heading in ("NB", "SB", "EB", "WB") for turn in "LTR"]
PEAK = dict(zip(NAMES, [109, 728, 86, 136, 513, 69, 81, 300, 108, 53, 242, 134], strict=True))
PLAIN = (CASES / "headings.csv").read_text()
ALL = [dict(zip(NAMES, map(int, line.split(",")[3:15]), strict=True)) for line in PLAIN.splitlines()[3:]]
HEAVY = [{name: count // 10 for name, count in row.items()} for row in ALL]
LIGHT = [{name: count - count // 10 for name, count in row.items()} for row in ALL]
BIKES = [dict.fromkeys(NAMES, 1)] * 8
TRUCKS = sum(sum(row.values()) for row in HEAVY[3:7])
CLASSES = {"car": LIGHT, "truck": HEAVY}

BOUND = {"NB": "Northbound", "SB": "Southbound", "EB": "Eastbound", "WB": "Westbound"}
FROM = {"NB": "South", "SB": "North", "EB": "West", "WB": "East"}
TURN = {"L": "Left", "T": "Thru", "R": "Right"}
TO = dict(zip(NAMES, "WNEESWNESSWN", strict=True))
STREET = {"NB": "North St", "SB": "North St", "EB": "I-9 SB Ramp", "WB": "West Bus Lane"}
ARM = dict(zip("NESW", "ABCD", strict=True))
CLOCKWISE = [heading + turn for heading in ("SB", "WB", "NB", "EB") for turn in "RTL"]
ON_FOOT = {"N": 4, "E": 8, "S": 12, "W": 16}


def clock(k, form="%H:%M", minutes=15):
    return (datetime.datetime(2025, 3, 13, 7) + datetime.timedelta(minutes=minutes * k)).strftime(form)


def body(rows=ALL, names=NAMES, time=clock):
    return [[time(k), *(row.get(name, "") for name in names)] for k, row in enumerate(rows)]


def once(labels, names=NAMES, at=0):
    """A heading for each group of three."""
    return ["", *(labels[name[:2]] if k % 3 == at else "" for k, name in enumerate(names))]


def turns(names=NAMES, corner="Time"):
    return [corner, *(TURN[name[2]] for name in names)]


def wide(rows=ALL, time=clock, corner="Time"):
    return [[corner, *NAMES], *body(rows, time=time)]


def long(header, row, classes=CLASSES):
    rows = [(k, n, c, each[k][n]) for k in range(8) for n in NAMES for c, each in classes.items()]
    return [header.split(","), *(row(*each) for each in rows if each[3])]


def read(tmp_path, content, **choices):
    path = tmp_path / "counts"
    if isinstance(content, dict):
        book = openpyxl.Workbook(write_only=True)
        for name, rows in content.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(path)
    elif isinstance(content, list):
        csv.writer(text := io.StringIO()).writerows(content)
        path.write_text(text.getvalue(), encoding="utf-8", newline="")
    else:
        path.write_text(content, encoding="utf-8")
    return read_counts(path, CountChoices(**choices))


def volumes(hour):
    return {heading + turn: count for (heading, turn), count in hour.volumes.items()}


def assert_peak(hour, trucks=None, begin="07:45"):
    assert volumes(hour) == PEAK
    assert f"{hour.begin // 3600:02}:{hour.begin % 3600 // 60:02}" == begin
    assert hour.end - hour.begin == 3600
    assert (hour.trucks and sum(hour.trucks.values())) == trucks


@pytest.mark.parametrize("file", sorted(CASES.iterdir()), ids=lambda file: file.name)
def test_the_sample_layouts(file):
    hour = read_counts(file)
    assert_peak(hour, 98 if file.name.startswith(("long", "origins")) else None)
    assert hour.legs == ("N", "E", "S", "W")
    assert hour.date == (None if file.name.startswith("with") else datetime.date(2025, 3, 11))
    if file.suffix != ".csv":
        assert hour.streets == {"N": "Mill Rd", "E": "Park St", "S": "Mill Rd", "W": "Park St"}


def test_what_was_understood_is_printed():
    lines = read_counts(CASES / "origins-by-class.xls").describe().splitlines()
    assert "2025-03-11, 07:45 to 08:45: 2,559 motor vehicles an hour, of which 98 (3.8%)" in lines[0]
    assert lines[2].split() == ["northbound", "109", "728", "86", "Mill", "Rd"]


def with_crossings(rows, people, title):
    """Legs clockwise from the north, with the street, the direction, and two ways across."""
    groups = [CLOCKWISE[k : k + 3] for k in range(0, 12, 3)]
    return [
        *title,
        ["Leg", *(cell for group in groups for cell in [STREET[group[0][:2]], *[""] * 6])],
        ["Direction", *(cell for group in groups for cell in [BOUND[group[0][:2]], *[""] * 6])],
        [
            "Start Time",
            *["Right", "Thru", "Left", "U-Turn", "App Total", "Peds CW", "Peds CCW"] * 4,
            "Int Total",
        ],
        *(
            [clock(k, "%Y-%m-%d %H:%M:%S")]
            + [
                cell
                for leg, group in enumerate(groups)
                for cell in [*(row.get(name, "") for name in group), 0, 99, people * (leg + 1), 0]
            ]
            + [999]
            for k, row in enumerate(rows)
        ),
        ["Grand Total", *[500] * 29],
        ["% Approach", *[0.25] * 29],
        ["Lights", *[400] * 29],
        ["Pedestrians", *["-"] * 29],
    ]


def camera_report():
    """The totals include the bicycles, and the peak hour has a sheet of its own."""
    total = [{name: count + 1 for name, count in row.items()} for row in ALL]
    peak = with_crossings(total, 1, [])
    return {
        "Summary": [
            ["Study Name", "Mill Rd at Park St"],
            ["Start Date", "03/13/2025"],
            ["Start Time", "7:00 AM"],
        ],
        "Lights and Motorcycles": with_crossings(LIGHT, 0, []),
        "Single-Unit Trucks": with_crossings(HEAVY, 0, []),
        "Bicycles on Road": with_crossings(BIKES, 0, []),
        "Pedestrians": with_crossings([{}] * 8, 1, []),
        "Bicycles on Crosswalk": with_crossings([{}] * 8, 7, []),
        "Total Volume Class Breakdown": with_crossings(total, 8, []),
        "AM Weekday Peak": peak[:3] + with_crossings(total, 8, [])[6:],
    }


def board_report():
    """A block for the sum and one for each class, with hourly totals and the peak hour again."""
    rows = [["File Name : 0412"], ["Site Code : 00000001"], ["Start Date : 3/13/2025"], ["Page No : 1"]]
    heading = [once({k: f"{STREET[k]}\nFrom {v}" for k, v in FROM.items()}, CLOCKWISE), turns(CLOCKWISE)]
    for title, counts in (("Cars - Trucks", ALL), ("Cars", LIGHT), ("Trucks", HEAVY)):
        data = body(counts, CLOCKWISE, lambda k: clock(k, "%I:%M %p"))
        rows += [["", "", "", f"Groups Printed- {title}"], *heading, *data[:4], ["Total", *[9] * 12], []]
        rows += [*data[4:], ["*** BREAK ***"], ["Grand Total", *[99] * 12], ["Apprch %", *[33.3] * 12], []]
        rows += [*heading, ["Peak Hour Analysis From 07:00 AM to 08:45 AM - Peak 1 of 1"]]
        rows += [
            ["Peak Hour for Entire Intersection Begins at 07:45 AM"],
            *data[3:7],
            ["PHF", *[".871"] * 12],
        ]
    return rows


def summary_above():
    """Five minutes to a row, right turns on red apart, and a table of pedestrians by leg."""

    def fifths(rows):
        return [{n: (count + j) // 3 for n, count in row.items()} for row in rows for j in range(3)]

    def time(k):
        return clock(k, "%I:%M %p", 5).lstrip("0")

    titles = [f"{name[:2]} {TURN[name[2]]}" for name in NAMES]
    on_red = [{**row, "NBR": row["NBR"] - 1, "red": 1, "sum": 900} for row in fifths(ALL)]
    return [
        *(["Intersection:", "Mill Rd", "Park St"], ["Date:", "03/13/25"], ["PEAK HOUR START", "7:45 AM"], []),
        *(
            ["PEAK-HOUR VOLUMES"],
            ["", *(t.replace(" ", "") for t in titles)],
            ["", *PEAK.values()],
            ["BUSES"],
            [],
        ),
        *(
            ["PEAK 15-MIN FLOWRATES"],
            ["VehicleType", *titles],
            ["All Vehicles", *[800] * 12],
            ["Scooters"],
            [],
        ),
        *(["ALL-VEHICLE VOLUMES"], ["Time Period", *titles, "NB RTOR", "Hourly Totals"]),
        *body(on_red, [*NAMES, "red", "sum"], time),
        *([], ["HEAVY-VEHICLE VOLUMES"], ["Time Period", *titles], *body(fifths(HEAVY), time=time)),
        *([], ["BUS VOLUMES"], ["Time Period", *titles], []),
        *(["PEDESTRIAN VOLUMES"], ["Time Period", "North Leg", "East Leg", "South Leg", "West Leg", "Total"]),
        *([time(k), *(n * (k % 3 == 0) for n in (1, 2, 3, 4, 10))] for k in range(24)),
        *([], ["BICYCLE VOLUMES"], ["Time Period", *titles], *body(BIKES * 3, time=time)),
    ]


def whole_day_form():
    """Lanes among the headings, a row for every quarter of the day, and trucks twice."""

    def sheet(title, rows):
        codes = ["", *(name[0] + name[2] for name in NAMES), "TOTAL"]
        day = [
            [datetime.time(q // 4, q % 4 * 15), *(rows[q - 28].values() if 28 <= q < 36 else [""] * 12), 0]
            for q in range(24, 40)
        ]
        top = [["Location:", "Mill Rd & Park St"], ["", title], ["NS/EW Streets:", *once(STREET)[1:]]]
        directions = once({key: f" {name.upper()}" for key, name in BOUND.items()})
        foot = [codes, ["TOTAL VOLUMES :", *[99] * 13], ["PEAK HR :", "07:45 AM - 08:45 AM"]]
        return [*top, ["AM", *directions[1:]], ["", *[0, 2, 0] * 4], codes, *day, *foot]

    names = {"Total": ALL, "Cars": LIGHT, "HT": HEAVY, "Total Trucks": HEAVY, "Bikes": BIKES}
    return {f"Data - {name}": sheet(f"Data - {name}", rows) for name, rows in names.items()}


def open_data(leg):
    """A column for each class and movement, and several junctions."""
    columns = [(f"{leg(n[:2])}_{c}_{n[2].lower()}", n, rows) for c, rows in CLASSES.items() for n in NAMES]
    header = ["_id", "count_date", "location_id", "location", "lat", "time_start", "time_end"]
    rows = [[*header, *(title for title, _, _ in columns), *(f"{side}x_peds" for side in "nesw"), "nx_bike"]]
    for id, name, times in ((7, "MILL RD AT PARK ST", 1), (8, "MILL RD AT OAK AVE", 2)):
        for k in range(8):
            start, end = (clock(j, "%Y-%m-%d %H:%M:%S-05") for j in (k, k + 1))
            counts = [times * each[k][n] for _, n, each in columns]
            rows.append([len(rows), "2025-03-13", id, name, 43.7, start, end, *counts, 1, 2, 3, 4, 5])
    return rows


def arms_across(label):
    """A group of classes for each movement, a block for each arm, and hourly totals as ranges."""
    rows = []
    for heading in BOUND:
        names = [name for name in NAMES if name[:2] == heading]
        rows.append(["", *(cell for n in names for cell in [label(FROM[heading][0], TO[n]), *[""] * 5])])
        rows.append(["TIME", *["P/C", "CAR", "OGV1", "OGV2", "TOTAL", "PCU"] * 3])
        for k in range(8):
            cells = [
                [1, LIGHT[k][n], HEAVY[k][n] - HEAVY[k][n] // 2, HEAVY[k][n] // 2, 500, 9.5] for n in names
            ]
            rows.append(
                [f"{clock(k, '%H%M')} - {clock(k + 1, '%H%M')}", *(c for each in cells for c in each)]
            )
            rows += [[f"{clock(k - 3, '%H%M')} - {clock(k + 1, '%H%M')}", *[77] * 18]] * (k % 4 == 3)
    return rows


def arms_down():
    rows = []
    for n in NAMES:
        rows += [[f"From {FROM[n[:2]]} to {TO[n]}"], ["Period ending", "Cars", "HGV", "Total"]]
        rows += [[clock(k + 1), LIGHT[k][n], HEAVY[k][n], ALL[k][n]] for k in range(8)] + [[]]
    return rows


def origins_and_destinations():
    """The origin is a title, and rolling hours follow the counts under the same headings."""
    rows = []
    for heading in BOUND:
        names, origin = [name for name in NAMES if name[:2] == heading], FROM[heading][0]
        ends = (["Destination :", f"Arm {ARM[TO[n]]}", "Total"] for n in names)
        rows += [["Origin", f"Arm {ARM[origin]}", f"High St ({origin})"], ["", *chain(*ends), "Arm Totals"]]
        rows.append(["Start Time", *["Car", "HGV", ""] * 3])

        def part(light, heavy, names=names):
            return [
                [clock(k), *chain(*([a[n], b[n], a[n] + b[n]] for n in names)), 999]
                for k, (a, b) in enumerate(zip(light, heavy, strict=True))
            ]

        counts = part(LIGHT, HEAVY)
        rows += [*counts[:4], ["1 Hr", *[700] * 10], *counts[4:], ["07:00-19:00", *[900] * 10], []]
        rows += [["Start Time", "Rolling Hour"], *part(rolling(LIGHT), rolling(HEAVY)), []]
    return rows


def spaced(rows):
    return [[cell for k, each in enumerate(row) for cell in [each, ""][: 1 + (k % 3 == 0)]] for row in rows]


def rolling(rows=ALL):
    return [{name: sum(row[name] for row in rows[k : k + 4]) for name in NAMES} for k in range(5)]


LETTERED = arms_across(lambda a, b: f"{ARM[a]} - {ARM[b]}")
BARE = [once(FROM), turns(), *body()]
WITH_CLASSES = {
    "camera report": (camera_report(), {}),
    "count board": (board_report(), {}),
    "summary above": (summary_above(), {"begin": "07:45"}),
    "whole day": (whole_day_form(), {}),
    "open data by heading": (open_data(str.lower), {"nodes": "7"}),
    "open data by leg": (open_data(lambda h: f"{FROM[h][0].lower()}_appr"), {"nodes": "park st"}),
    "arms with letters": (LETTERED, {"legs": "A=north, Arm B=east,c=S,D=west"}),
    "arms with names": (
        arms_across(lambda a, b: f"Arm {ARM[a]} - High St ({a}) to Arm {ARM[b]}"),
        {},
    ),
    "arrows": (arms_across(lambda a, b: f"{ARM[a]} => {ARM[b]}"), {"legs": "A=N,B=E,C=S,D=W"}),
    "origins and destinations": (origins_and_destinations(), {}),
    "a flag for trucks": (
        long(
            "Read Date,Direction,Movement,Heavy Vehicle,Volume,Speed Average,Month,Day,Hour,Minute",
            lambda k, n, c, v: [
                clock(k, "%m/%d/%Y %I:%M:%S %p"),
                BOUND[n[:2]],
                TURN[n[2]],
                c == "truck",
                v,
                31.5,
                3,
                13,
                7 + k // 4,
                k % 4 * 15,
            ],
        ),
        {},
    ),
    "a block for each movement": (arms_down(), {}),
    "detector log": (
        long(
            "Intersection Name,Intersection ID,dt_bin,Direction,Movement Type,Vehicle Classification,"
            "Number of Vehicles",
            lambda k, n, c, v: [
                "A and B",
                "c9",
                clock(k, "%Y-%m-%dT%H:%M:%S"),
                n[:2],
                n[2] + "T" * (n[2] != "T"),
                c,
                v,
            ],
            {"PickupTruck": LIGHT, "SingleUnitTruck": HEAVY, "Bicycle": BIKES},
        ),
        {},
    ),
    "one column of movements": (
        long(
            "Date,Hour,Minute,Mvmt,Type,Volume",
            lambda k, n, c, v: ["13 Mar 2025", 7 + k // 4, k % 4 * 15, n, c, v],
        ),
        {},
    ),
    "from and to": (
        long(
            "from,to,start,end,mode,vehicles",
            lambda k, n, c, v: [FROM[n[:2]], TO[n], clock(k), clock(k + 1), c, v],
        ),
        {},
    ),
    "classes across, labels once": (
        [["Time", "Approach", "Turn", "Cars", "Buses", "Total"]]
        + [
            [clock(k) * (j == 0), n[:2] * (j % 3 == 0), "LSR"[j % 3], LIGHT[k][n], HEAVY[k][n], ALL[k][n]]
            for k in range(8)
            for j, n in enumerate(NAMES)
        ],
        {},
    ),
    "turns across, classes down": (
        [["Time", "Class", *NAMES]]
        + [
            [clock(k), c, *rows[k].values()]
            for k in range(8)
            for c, rows in (CLASSES | {"Total": ALL}).items()
        ],
        {},
    ),
    "three rows of headings": (
        [
            ["", *(BOUND[n[:2]] * (n[2] == "L" and c == "car") for n in NAMES for c in CLASSES)],
            ["", *(TURN[n[2]] * (c == "car") for n in NAMES for c in CLASSES)],
            ["Time", *["Light", "Heavy"] * 12],
            *([clock(k), *(rows[k][n] for n in NAMES for rows in CLASSES.values())] for k in range(8)),
        ],
        {},
    ),
    "classes side by side": (
        [["", "Cars", *[""] * 12, "Trucks"], once(BOUND) * 2, turns() * 2]
        + [a + b for a, b in zip(body(LIGHT), body(HEAVY), strict=True)],
        {},
    ),
    "titles between the rows": ([["Cars"], *wide(LIGHT), [], ["Trucks"], *body(HEAVY)], {}),
}
WITHOUT = {
    "headings in the middle": ([once(BOUND, at=1), turns(), *body()], {}),
    "headings at the end": ([once(BOUND, at=2), turns(), *body()], {}),
    "times across": (list(map(list, zip(once(BOUND), turns(), *body(), strict=True))), {}),
    "initials above": ([["Counted by:", "HT"], *wide()], {}),
    "legs beside the turns": (
        [
            once({k: f"{v[0]} Approach\nMill Rd" for k, v in FROM.items()}),
            ["", *(f"{TURN[n[2]]}\n{FROM[n[:2]][0]}:{TO[n]}" for n in NAMES)],
            *body(),
        ],
        {},
    ),
    "street totals": (
        [["", "", *once(BOUND)[1:]], ["Time Period", "", *["LT", "ST", "RT"] * 4, "STR TOT"]]
        + [[clock(k), clock(k + 1), *row.values(), 400] for k, row in enumerate(ALL)],
        {},
    ),
    "spacers": (spaced([once(STREET), once(BOUND), turns(), *body()]), {}),
    "LT ST RT": ([once(BOUND), ["", *["LT", "ST", "RT"] * 4], *body()], {}),
    "L S R": ([once({k: f"{v} Approach" for k, v in FROM.items()}), ["", *"LSR" * 4], *body()], {}),
    "whole headings": ([["", *(f"{STREET[n[:2]]} {BOUND[n[:2]]} {TURN[n[2]]}" for n in NAMES)], *body()], {}),
    "bare origins": (BARE, {"compass": "from"}),
    "bare headings": ([once({k: v[:-5] for k, v in BOUND.items()}), *BARE[1:]], {"compass": "to"}),
    "bare entries": ([["Entry", *BARE[0][1:]], *BARE[1:]], {}),
    "streets only": (
        [once(dict(zip(BOUND, ["Elm St", "Oak St", "Ash Rd", "Yew Rd"], strict=True))), *BARE[1:]],
        {"legs": "Elm St=south,Oak St=north,ash rd=west,Yew Rd=east"},
    ),
    "a sheet for each approach": (
        {BOUND[h]: [turns(NAMES[:3]), *body(names=[h + t for t in "LTR"])] for h in BOUND},
        {},
    ),
    "diagonal legs": ([once(dict(zip(BOUND, ["NWB", "SEB", "NEB", "SWB"], strict=True))), *BARE[1:]], {}),
    "two lanes": (
        [["Time", *NAMES, "NBT2"], *body([r | {"NBT": r["NBT"] - 9, "2": 9} for r in ALL], [*NAMES, "2"])],
        {},
    ),
    "peak hour above": ([["Peak hour"], wide()[0], ["07:45", *PEAK.values()], [], *wide()], {}),
    "peak hour below": ([*wide(), ["Peak hour"], ["07:45", *PEAK.values()]], {}),
    "peak hour alone": ([wide()[0], ["7:45-8:45 am", *PEAK.values()]], {}),
    "sixty minutes": ([["60 Minute Counts"], wide()[0], [745, *PEAK.values()], [1700, *[9] * 12]], {}),
    "rolling hours below": ([*wide(), [], ["Hourly Totals"], *wide(rolling())], {}),
    "rolling hours alone": (wide(rolling(), corner="Hour beginning"), {}),
    "rates": ([["Flow rate (vph)"], *wide([{n: 4 * v for n, v in r.items()} for r in ALL])], {}),
    "ends": (wide(time=lambda k: clock(k + 1), corner="Time ending"), {}),
    "ends, by the option": (wide(time=lambda k: clock(k + 1)), {"stamps": "end", "end": "8:45"}),
    "rows backwards": ([wide()[0], *body()[::-1]], {}),
    "durations": ({"a": wide(time=lambda k: datetime.timedelta(hours=7, minutes=15 * k))}, {}),
    "fractions of a day": (wide(time=lambda k: 45729 + (28 + k) / 96), {}),
    "decimal clock": (wide(time=lambda k: float(clock(k, "%H.%M"))), {}),
    "last minute": (wide(time=lambda k: f"{clock(k)} to {clock(15 * k + 14, minutes=1)}"), {}),
    "a sheet of car units": ({"Vehicles": wide(), "PCU": wide(HEAVY)}, {}),
    "one of two sheets": ({"Mill": wide(), "Oak": wide(LIGHT)}, {"sheet": "mill"}),
    "one of two junctions": (
        [["Intersection: Oak Ave"], *wide(LIGHT), ["Intersection: Mill Rd"], *wide()],
        {"nodes": "Mill Rd"},
    ),
    "the busier day": ([["Date:", "12 March 2025"], *wide(LIGHT), ["Thursday, March 13, 2025"], *body()], {}),
}


@pytest.mark.parametrize("name", WITH_CLASSES)
def test_layouts_with_classes(tmp_path, name):
    content, choices = WITH_CLASSES[name]
    hour = read(tmp_path, content, **choices)
    assert_peak(hour, TRUCKS)
    has_people = name.startswith(("camera", "summary", "open"))
    assert hour.pedestrians == (ON_FOOT if has_people else {})
    if name.startswith(("camera", "count board", "whole day")):
        assert hour.streets == {FROM[heading][0]: street for heading, street in STREET.items()}


@pytest.mark.parametrize("name", WITHOUT)
def test_layouts_without_classes(tmp_path, name):
    content, choices = WITHOUT[name]
    assert_peak(read(tmp_path, content, **choices))


def test_any_order_of_columns_and_any_dialect(tmp_path):
    for seed in range(20):
        rng = random.Random(seed)
        rows = WITH_CLASSES[
            rng.choice(["one column of movements", "turns across, classes down", "from and to"])
        ][0]
        order = rng.sample(range(len(rows[0])), len(rows[0]))
        rows = [rows[0], *rng.sample(rows[1:], len(rows) - 1)]
        change, delimiter = rng.choice([str.upper, str.lower, str]), rng.choice([",", "; ", "\t", "|"])
        text = "\r\n".join(delimiter.join(change(str(row[k])) for k in order) for row in rows)
        assert_peak(read(tmp_path, text), TRUCKS)


SAVED_AGAIN = [
    lambda rows: [[cell.upper() if isinstance(cell, str) else cell for cell in row] for row in rows],
    lambda rows: [[str(cell).replace(" ", "\xa0") for cell in row] for row in rows],
    lambda rows: [["", "", *row] for row in rows],
    lambda rows: [["North Street Survey"], ["For:", "City of Southgate", "Weather", "Light rain"], [], *rows],
    lambda rows: [*rows, [], *rows],
]


@pytest.mark.parametrize("seed", range(len(SAVED_AGAIN)))
def test_layouts_that_were_saved_in_another_way(tmp_path, seed):
    texts = [name for name, (content, _) in WITH_CLASSES.items() if isinstance(content, list)]
    for name in random.Random(seed).sample(texts, 6):
        content, choices = WITH_CLASSES[name]
        assert_peak(read(tmp_path, SAVED_AGAIN[seed](content), **choices), TRUCKS)


def test_afternoons_and_midnight(tmp_path):
    no_pm = [*wide(LIGHT), *body(time=lambda k: clock(k - 12).lstrip("0"))]
    assert_peak(read(tmp_path, no_pm), begin="16:45")
    night = read(tmp_path, [["Date", "2025-03-13"], *wide(time=lambda k: clock(k + 63))])
    assert_peak(night, begin="23:30")
    assert night.date == datetime.date(2025, 3, 13)


def test_an_hour_never_spans_a_gap(tmp_path):
    hour = read(tmp_path, wide(time=lambda k: clock(k + 32 * (k > 3))))
    assert (hour.begin, sum(hour.volumes.values())) == (16 * 3600, 2327)


def test_a_chosen_day_and_time(tmp_path):
    days = [["Date", "Time", *NAMES]]
    days += [[day, *row] for day, rows in (("3/4/2025", LIGHT), ("4/4/2025", ALL)) for row in body(rows)]
    assert_peak(read(tmp_path, days, date="2025-04-04"))
    for date in ("3/4/2025", "2025-04-03"):
        hour = read(tmp_path, days, date=date, begin="7:00", end="7:30")
        assert volumes(hour) == {name: 2 * (LIGHT[0][name] + LIGHT[1][name]) for name in NAMES}
    assert "scaled to an hour" in hour.describe()


@pytest.mark.parametrize("absent", [0, "", "*", None])
def test_three_legs_and_u_turns(tmp_path, absent):
    there = ["NBL", "NBT", "SBT", "SBR", "EBL", "EBR"]
    names = [*(there if absent is None else NAMES), "NBU", "SBU"]
    rows = [
        {name: row[name] if name in there else absent for name in NAMES} | {"NBU": 2, "SBU": 0} for row in ALL
    ]
    hour = read(tmp_path, [["Time", *names], *body(rows, names)])
    assert volumes(hour) == {name: PEAK[name] for name in there} | {"NBU": 8}
    assert hour.legs == ("N", "S", "W")


def test_a_skewed_junction_with_true_angles(tmp_path):
    headings = ["", "Northbound", "", "Southbound", "", "Northeastbound", ""]
    names = ["Time", "Hard Left", "Thru", "Thru", "Bear Right", "Bear Left", "Hard Right"]
    there = ["NBL", "NBT", "SBT", "SBR", "EBL", "EBR"]
    hour = read(tmp_path, [headings, names, *body(names=there)])
    assert volumes(hour) == {name: PEAK[name] for name in there}
    assert "southwest as west" in hour.describe()


def test_what_is_left_out_is_said(tmp_path):
    rows = [["Time", *NAMES, "Tractors"], *body([row | {"x": 3} for row in ALL], [*NAMES, "x"])]
    rows[5][1] = ""
    text = read(tmp_path, rows).describe()
    assert "'Tractors' is not understood" in text
    assert "Blank cells were taken as 0, first cell B6" in text
    by_approach = [*wide(), ["Heavy vehicles"], ["Time", *BOUND], *([clock(k), 1, 2, 3, 4] for k in range(8))]
    assert "trucks that are not split by turn were left out" in read(tmp_path, by_approach).describe()
    assert "Bicycles, 144 an hour" in read(tmp_path, summary_above()).describe()


def spoilt(rows, line, column, text):
    rows = [list(row) for row in rows]
    rows[line - 1][column] = text
    return rows


LONG = long("time,approach,movement,class,count", lambda k, n, c, v: [clock(k), n[:2], n[2], c, v])
REFUSED = [
    (BARE, {}, "cell B2: a bare 'South'.*--compass from"),
    (
        long("time,approach,turn,class,count", lambda k, n, c, v: [clock(k), n[0], n[2], c, v]),
        {},
        "B2.*--compass",
    ),
    (LETTERED, {}, "cell B2.*leg 'C'.*--legs"),
    (LETTERED, {"legs": "A=N,B=N,C=S,D=W"}, "both lie to the north"),
    (LETTERED, {"legs": "A=up"}, "--legs: 'A=up'"),
    (
        [["Entry", *once(FROM, CLOCKWISE)[1:]], once(BOUND), *BARE[1:]],
        {},
        "cell B3: its headings name different legs",
    ),
    (spoilt([once(BOUND), *BARE[1:]], 1, 4, ""), {}, "cell B3 and cell E3 seem to count the same"),
    (spoilt([once(BOUND), *BARE[1:]], 1, 1, ""), {}, "no heading says where these vehicles come from"),
    (spoilt([once(BOUND), *BARE[1:]], 2, 4, "Lft"), {}, "cell E2: the heading 'Lft'"),
    (spoilt([once(BOUND), *BARE[1:]], 2, 5, "Thru/Right"), {}, "shared lane"),
    (spoilt(wide(), 3, 2, "1O6"), {}, "cell C3: '1O6' is not a count"),
    (spoilt(wide(), 3, 2, -4), {}, "cell C3: '-4' is not a count"),
    (spoilt(wide(), 3, 2, "1.060"), {}, "cell C3: '1.060' is not a count"),
    ({"AM": spoilt(wide(), 3, 2, "#REF!")}, {}, "cell C3 of sheet 'AM': '#REF!'"),
    (spoilt(wide(), 6, 1, "n/a"), {}, "cell B6 has no count for 08:00"),
    (spoilt(wide(), 6, 0, "eight"), {}, "cell A6: 'eight' is not a time"),
    (spoilt(wide(), 6, 0, "07:45"), {}, "seem to count the same"),
    (spoilt(LONG, 2, 3, "tank"), {}, "cell D2: 'tank' is not a known class"),
    (spoilt(LONG, 2, 4, "many"), {}, "cell E2: 'many' is not a count"),
    (spoilt(LONG, 5, 2, "back"), {}, "cell C5: 'back' is not a turn"),
    ({"Unshifted": wide(), "Bank 1": wide(HEAVY)}, {}, "sheet 'Unshifted' and .* sheet 'Bank 1'.*--sheet"),
    ({"Cars": wide(LIGHT), "Tractors": wide(HEAVY)}, {}, "sheet 'Tractors' seems to count all vehicles"),
    ({"Cars": wide(LIGHT), "Trucks": wide(HEAVY[:2], lambda k: clock(4 * k))}, {}, "longer intervals"),
    ({"a": wide()}, {"sheet": "b"}, "no sheet 'b'; it has 'a'"),
    (open_data(str.lower), {}, "2 junctions; choose one with --nodes: 7 / MILL RD AT PARK ST"),
    (open_data(str.lower), {"nodes": "mill"}, "fits several junctions"),
    (wide(time=lambda k: clock(k + 1)), {"begin": "8:00"}, "cell A2.*--stamps"),
    (wide(), {"begin": "8:10"}, "nothing from 08:10 to 09:10; they run from 07:00 to 09:00"),
    (wide(), {"begin": "noon"}, "--begin: 'noon'"),
    (wide([{n: sum(row[n] for row in ALL[: k + 1]) for n in NAMES} for k in range(8)]), {}, "running totals"),
    (list(map(list, zip(*spoilt(wide(), 3, 5, "?"), strict=True))), {}, r"cell C6: '\?' is not a count"),
    (wide(ALL[:3]), {}, "no whole hour"),
    (wide(ALL[:1]), {}, "cell A2: nothing says how long"),
    (PLAIN, {"date": "2025-03-12"}, "on 2025-03-12; they are from 2025-03-11"),
    ([["Time", *NAMES, "NEL"], *body(names=[*NAMES, "NBL"])], {}, "5 legs"),
    ([["Time", "NBT", "SBT"], *body(names=["NBT", "SBT"])], {}, "2 legs only"),
    ("", {}, "no table of turning counts"),
    ("<html><table>", {}, "HTML"),
]


@pytest.mark.parametrize(("content", "choices", "message"), REFUSED, ids=[each[2][:30] for each in REFUSED])
def test_doubt_is_refused_with_the_cell_and_the_remedy(tmp_path, content, choices, message):
    with pytest.raises(InputError, match=f"counts: .*{message}"):
        read(tmp_path, content, **choices)


def test_a_fault_outside_the_chosen_hour_does_no_harm(tmp_path):
    assert_peak(read(tmp_path, spoilt(wide(), 2, 2, "rain"), begin="07:45"))
