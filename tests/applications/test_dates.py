import datetime
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import stochkernel as sk

DATES = pd.date_range("2020-10-07 12:00", periods=5, freq="3h")
SECONDS = 10_800.0 * np.arange(5)
TRACKS = np.random.default_rng(0).normal(size=(12, 5, 2)).cumsum(axis=1)
PLAIN = sk.MovingPoints.from_tracks(SECONDS, TRACKS, 0.5, degree=2, interval=(3600, 43_200))
TOKYO = datetime.timezone(datetime.timedelta(hours=9))
FORMS = {
    "index": DATES,
    "series": DATES.to_series(),
    "zoned series": DATES.tz_localize("UTC").tz_convert(TOKYO).to_series(),
    "hours": DATES.to_numpy().astype("M8[h]"),
    "nanoseconds": DATES.to_numpy().astype("M8[ns]"),
    "datetimes": list(DATES.to_pydatetime()),
    "each track": [list(DATES)] * 12,
}


def dated(times=DATES, interval=(datetime.datetime(2020, 10, 7, 13), DATES[-1])):
    return sk.MovingPoints.from_tracks(times, TRACKS, 0.5, degree=2, interval=interval)


@pytest.mark.parametrize("form", FORMS)
def test_dates_are_seconds(form):
    moving = dated(FORMS[form])
    assert moving.coefficients == pytest.approx(PLAIN.coefficients, rel=1e-11, abs=0)
    assert moving.epoch == np.datetime64("2020-10-07T12")
    assert moving.interval == (np.datetime64("2020-10-07T13"), np.datetime64("2020-10-08"))


@pytest.mark.parametrize(
    "midnight",
    [
        np.datetime64("2020-10-08"),
        datetime.date(2020, 10, 8),
        datetime.datetime(2020, 10, 8, 9, tzinfo=TOKYO),
        pd.Timestamp("2020-10-08T09:00+09:00"),
    ],
)
def test_a_saved_kernel_takes_dates(midnight, tmp_path):
    kernel, plain = sk.exp_kernel(dated(), 0.1), sk.exp_kernel(PLAIN, 0.1).at(43_200)
    kernel.save(tmp_path / "kernel.json")
    assert np.array_equal(dated().at(midnight).points, PLAIN.at(43_200).points)
    for copy in kernel, sk.load(tmp_path / "kernel.json"), pickle.loads(pickle.dumps(kernel)):
        assert np.array_equal(copy.at(midnight).points, plain.points)
        assert copy.at(midnight).guarantee.atol == plain.guarantee.atol
        assert "[2020-10-07T13:00:00, 2020-10-08T00:00:00]" in repr(copy)


def test_a_file_without_the_optional_fields_takes_numbers(tmp_path):
    path, kernel = tmp_path / "kernel.json", sk.exp_kernel(PLAIN, 0.1)
    kernel.save(path)
    fields = json.loads(path.read_text())
    del fields["dates"], fields["sizes"]
    path.write_text(json.dumps(fields))
    assert np.array_equal(sk.load(path).at(5000).points, kernel.at(5000).points)
    assert sk.load(path).at(5000).guarantee.atol > kernel.at(5000).guarantee.atol


def test_the_ends_of_an_interval_are_inside_it():
    ends = DATES[[0, -1]] + pd.Timedelta(123_456_789, "ns")
    kernel = sk.exp_kernel(dated(interval=ends), 0.1)
    for given, shown in zip(ends, kernel.interval, strict=True):
        assert np.array_equal(kernel.at(given).points, kernel.at(shown).points)


def test_an_epoch_may_be_a_date():
    moving = sk.MovingPoints([[[0], [2]]], 1, epoch=datetime.date(1900, 1, 1))
    assert moving.at(np.datetime64("1900-01-01T00:01")).points.tolist() == [[120]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dated().at(12), "t is given in numbers"),
        (lambda: PLAIN.at(DATES[0]), "t is given in dates"),
        (lambda: dated(interval=(0, 39)), "interval is given in numbers"),
        (lambda: dated(SECONDS), "interval is given in dates"),
        (lambda: dated([*DATES[:4], pd.NaT]), "missing date in row 4"),
        (lambda: dated([*DATES[:4], None]), "missing date in row 4"),
        (lambda: dated().at(np.datetime64("NaT", "s")), "missing date"),
        (lambda: dated([*DATES[:4], 7]), "7 among its dates"),
        (lambda: dated().at(np.datetime64("400000")), "years 1 to 9999"),
        (lambda: dated(pd.date_range("2020", periods=5, freq="ms")), "to the microsecond"),
        (lambda: sk.exp_kernel(dated(), 0.1).at(DATES[0]), "2020-10-07T12:00:00 is outside"),
    ],
)
def test_bad_dates(call, message):
    with pytest.raises(sk.InputError, match=message):
        call()
