import threading

import pytest
from processes import ON_WINDOWS

from sumo_opt.runs.files import WriteError, write_whole


def test_a_file_that_is_read_for_a_moment_is_replaced(tmp_path):
    write_whole(path := tmp_path / "results.csv", "old")
    closing = threading.Timer(0.2, path.open().close)
    closing.start()
    write_whole(path, "é\n")
    closing.join()
    assert path.read_bytes() == b"\xc3\xa9\n"


@pytest.mark.skipif(not ON_WINDOWS, reason="only Windows holds on to an open file")
def test_a_file_that_stays_open_is_named(tmp_path):
    write_whole(path := tmp_path / "results.csv", "old")
    with path.open(), pytest.raises(WriteError, match=r"results\.csv: .* open in another program"):
        write_whole(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
