"""The catalogue, and each set's files against known values and against the prepared studies."""

import re

import edfio
import numpy as np
import pandas as pd
import pytest

import semgnet
from semgnet._common.settings import CONF
from semgnet.datasets import catalogue, is_as_catalogued, read_public_study
from semgnet.datasets._building import _blob_id
from semgnet.datasets._catalogue import Origin, origins_of, rows_of
from semgnet.datasets._conversion import convert

SETS = catalogue()


@pytest.mark.parametrize("name", SETS)
def test_the_catalogue_makes_every_file_of_its_studies(name):
    rows, origins = rows_of(SETS[name], "study.csv"), origins_of(SETS[name])
    named = [row[column] for row in rows for column in ("emg", "ratings") if column in row]
    assert sorted(named) == sorted(origin.file for origin in origins)
    ids = [*SETS[name].commits, *(blob for origin in origins for blob in origin.blobs)]
    assert all(re.fullmatch("[0-9a-f]{40}", own) for own in ids)
    # No two recordings are copies.
    signals = [origin.blobs for origin in origins if origin.file.endswith(".edf")]
    assert len(set(signals)) == len(signals)
    assert f"name: {name}\n" in (CONF / f"data/{name}.yaml").read_text()
    card = (CONF.parent / f"datasets/{name}.md").read_text(encoding="utf-8")
    assert f"{SETS[name].people} people" in card and SETS[name].repository in card


def test_the_checksum_is_gits():
    assert _blob_id(b"hello world\n") == "3b18e512dba79e4c8300dd08aeb37f8e728b8dad"


def made(name, column, originals, folder):
    convert(SETS[name], Origin("made.edf", column, ()), [own.encode() for own in originals], folder)
    return edfio.read_edf(folder / "made.edf").signals


def test_a_biceps_hold_is_clipped_and_filled(tmp_path):
    cells = ["", "4000", "-4000", "1.5"] * 1001
    lines = ["A NAME 1", "", "", "", "Time(s):\tbicipite:", *(f"0\t{cell}" for cell in cells)]
    (signal,) = made("biceps-hold", "2", ["\r\n".join(lines)], tmp_path)
    np.testing.assert_allclose(signal.data, [0, 3300, -3300, 1.5] * 1000, atol=0.06)
    assert b"NAME" not in (tmp_path / "made.edf").read_bytes()


def test_curls_are_found_by_their_title_and_keep_their_exact_rate(tmp_path):
    rows = [f"{at / 1000}, {9 if at < 99 else ''}" for at in range(1200)]
    text = "\n".join(["Application:, x", "EMG 1 (mV), ACC X (G)", "2148.1481 Hz, 370 Hz", *rows])
    (signal,) = made("curl-sets", "EMG 1 (mV)", [f"{text}\n, 9"], tmp_path)
    np.testing.assert_allclose(signal.data, np.arange(1160) / 1000, atol=2e-5)
    assert signal.sampling_frequency == pytest.approx(58000 / 27, rel=1e-12)


def test_contractions_are_cut_centred_and_joined(tmp_path):
    long, short = "7,1\n7,3\n" * 1500 + "7,900\n" * 8, "7,10\n7,20\n" * 1499
    (signal,) = made("force-levels", "2", [long, short], tmp_path)
    np.testing.assert_allclose(signal.data, [-1, 1] * 1500 + [-5, 5] * 1000, atol=1e-4)


def test_gestures_join_files_without_a_last_line_break(tmp_path):
    originals = [("1,2,3\n" * 600).strip(), "\ufeff" + "4,5,6\n" * 600]
    first, third = made("gestures", "1 3", originals, tmp_path)
    assert (first.label, third.label) == ("EMG1", "EMG3")
    np.testing.assert_allclose(third.data, [3] * 600 + [6] * 400, atol=1e-4)


# Recordings, and tables of ratings, whose originals are among the samples.
SAMPLED = {
    "biceps-hold": (2, 2),
    "shoulder-hold": (2, 0),
    "curl-sets": (1, 56),
    "force-levels": (1, 0),
    "gestures": (1, 0),
}


@pytest.mark.parametrize("name", SETS)
def test_real_originals_give_the_prepared_study(name, real_data, tmp_path):
    if not (samples := {path.stem: path for path in real_data.glob("origins/samples/*")}):
        pytest.skip("SEMGNET_DATA has no originals in origins/samples")
    for origin in origins_of(SETS[name]):
        if set(origin.blobs) <= samples.keys():
            convert(SETS[name], origin, [samples[b].read_bytes() for b in origin.blobs], tmp_path)
    recordings, tables = (list(tmp_path.glob(f"*/*.{kind}")) for kind in ("edf", "csv"))
    assert (len(recordings), len(tables)) == SAMPLED[name]
    for path in recordings:
        ours, theirs = map(semgnet.read_emg, (path, real_data / name / "emg" / path.name))
        assert (ours.fs, ours.names, ours.unit) == (theirs.fs, theirs.names, theirs.unit)
        ours, theirs = map(edfio.read_edf, (path, real_data / name / "emg" / path.name))
        for pair in zip(ours.signals, theirs.signals, strict=True):
            rounding = sum((own.physical_max - own.physical_min) / 65534 / 2 for own in pair)
            np.testing.assert_allclose(pair[0].data, pair[1].data, atol=rounding, rtol=0)
    for path in tables:
        assert pd.read_csv(path).equals(pd.read_csv(real_data / name / "ratings" / path.name))


@pytest.mark.parametrize("name", SETS)
def test_the_prepared_studies_are_the_catalogues_without_the_copy(name, real_data):
    study = read_public_study(SETS[name])
    assert study.folder.resolve() == (real_data / name).resolve()
    assert is_as_catalogued(SETS[name], study)
    assert "G21" not in {row.subject for row in study.rows}
