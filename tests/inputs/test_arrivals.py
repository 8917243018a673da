import datetime

import openpyxl
import pandas as pd
import pytest
from lxml import etree

from sumo_opt import InputError, junction
from sumo_opt.inputs.arrivals import read_arrivals
from sumo_opt.inputs.demand import Arrival
from sumo_opt.model.cars import Limits

HEADER = "id,time,approach,turn\n"
PLAIN = HEADER + "é,1.5,N,left\nb,62,S,straight\n"
EXPECTED = [Arrival("é", 1.5, "N", "left"), Arrival("b", 62, "S", "straight")]


def read(tmp_path, content, encoding=None):
    path = tmp_path / "cars.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_arrivals(path, encoding)


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n,,,\n")),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , ").replace("1.5", '"1,5"').replace('" ,', '",'),
        "Counts, Main Street; Monday\n\n" + PLAIN,
        "Turn,note,APPROACH,Time (s),ID\nL,x,north,1.5,é\nThru,,South,62,b\n",
        HEADER + "é,0:00:01.5,SB,LEFT\nb,00:01:02,northbound,through\n",
        HEADER + "é,07:30:01.5,southbound,l\nb,7:31:02 AM,NB,T\n",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_a_spreadsheet(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("cars")
    for row in (
        ["Counts"],
        HEADER.strip().split(","),
        ["é", 1.5, "N", "left"],
        [],
        ["b", datetime.time(0, 1, 2), "S", "thru"],
    ):
        sheet.append(row)
    book.save(tmp_path / "cars.xlsx")
    assert read_arrivals(tmp_path / "cars.xlsx") == EXPECTED


@pytest.mark.parametrize("time", ["1,250.5", "1.250,5", "1\xa0250,5", "\uff11250.5"])
def test_thousands_marks_that_leave_no_doubt(tmp_path, time):
    assert read(tmp_path, HEADER + f'a,"{time}",N,left')[0].time == 1250.5


def test_a_named_code_page(tmp_path):
    assert read(tmp_path, (HEADER + "Łódź,0,N,left").encode("cp1250"), "cp1250")[0].id == "Łódź"


def test_a_cars_own_parameters(tmp_path):
    (car,) = read(
        tmp_path,
        "id,time,approach,turn,entry speed,max_speed,decel,jerk,length,gap\na,0,N,left,5,10,-4,2,12,",
    )
    assert (car.speed, car.limits) == (5, Limits(max_speed=10, decel=4, jerk=2, brake_jerk=2, length=12))


def test_the_order_of_rows_does_not_matter(tmp_path):
    rows = ["a,0.1,N,left", "b,0.3,N,right", "c,0.3,E,left", "d,0.3,N,left"]
    for name, lines in (("1.csv", rows), ("2.csv", rows[::-1])):
        (tmp_path / name).write_text(HEADER + "\n".join(lines))
    scenario = junction(arrivals=tmp_path / "1.csv")
    assert scenario.cars == junction(arrivals=tmp_path / "2.csv").cars
    assert {car.arrival for car in scenario.cars} == {1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a,0,Q,left", "line 2: approach 'Q'"),
        (HEADER + "a,0,N,back", "line 2: turn 'back'"),
        (HEADER + "\na,-1,N,left", "line 3: time must be"),
        (HEADER + "a,1e12,N,left", "line 2: time must be"),
        (HEADER + "a,nan,N,left", "line 2: time must be"),
        (HEADER + "a,,N,left", "line 2: time is empty"),
        (HEADER + "a,0,N,left\na,1,N,left", "line 3: id 'a' is already used in line 2"),
        (HEADER + "a,1:30,N,left", "hours:minutes or minutes:seconds"),
        (HEADER + 'a,"1,200",N,left', "decimal or a thousands mark"),
        ("id;time;approach;turn\na;1.200;N;left\nb;0,5;N;left", "decimal or a thousands mark"),
        (HEADER + "a,1,5,N,left", "decimal comma"),
        ("id,time,approach\na,0,N", "no column 'turn'"),
        ("id,time,approach,turn,speed (km/h)\na,0,N,left,50", "metres and seconds"),
        ("id,time,approach,turn,speed\na,0,N,left,50", "line 2: speed must be"),
        (HEADER + "a,23:59:50,N,left\nb,0:00:10,N,left", "midnight"),
        ("", "empty"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"cars.csv.*{message}"):
        read(tmp_path, content)


def test_odd_ids_and_paths(cli, tmp_path):
    ids = ["two words", 'say "hi"', "<a&b>", "é;|", "=1+1", "'quoted", "007", "100%"]
    (folder := tmp_path / "a b,é").mkdir()
    pd.DataFrame({"id": ids, "time": range(8), "approach": "N", "turn": "left"}).to_csv(
        folder / "c.csv", index=False
    )
    assert (
        cli("evaluate", "--arrivals", folder / "c.csv", "--cases", "rw,min", "--out", folder / "o").status
        == 0
    )
    assert cli("check", folder / "o").status == cli("replay", folder / "o", "--case", "min").status == 0
    stored = pd.read_csv(folder / "o/min/trajectories.csv", dtype=str).id.unique().tolist()
    assert stored == [{"=1+1": "'=1+1", "'quoted": "''quoted"}.get(id, id) for id in ids]
    assert len(etree.parse(folder / "o/rw/tripinfo.xml").findall("tripinfo")) == len(ids)
