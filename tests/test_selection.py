from datetime import UTC, datetime

import pytest

from dissect.plc.selection import Selection


def moment(day, hour):
    return int(datetime(2024, 3, day, hour, tzinfo=UTC).timestamp()) * 10**9


@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        ("17:00", "18:00", ((2, 17), (2, 18))),
        ("21:00", "23:00", ((1, 21), (1, 23))),
        ("23:00", "02:00", ((1, 23), (2, 2))),
        ("2024-03-03T10:00", "12:00", ((3, 10), (3, 12))),
        ("22:00", None, ((1, 22),)),
        ("17:00", None, ((2, 17),)),
    ],
)
def test_times_of_day_in_a_capture_that_starts_just_after_ten_at_night(start, end, span):
    found = Selection(start, end).span(moment(1, 22) + 5 * 10**9)
    assert found[: len(span)] == tuple(moment(*each) for each in span)
