"""A set arrives whole or not at all, from a loopback mirror of a made-up source."""

import io
import json
import socket
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import semgnet
from semgnet.datasets import _archives, _catalogue, _fetching
from tests.datasets import mirror
from tests.datasets.mirror import ADDRESS, NAME, ONSETS_S, answer, archive_of, members
from tests.tiring import QUICK, write_study

FILES = {"README.txt", "study.csv", *(f"emg/{person}.edf" for person in ONSETS_S)}


@pytest.fixture(scope="module")
def archive():
    return archive_of(members())


@pytest.fixture
def host(archive, tmp_path, monkeypatch):
    """The mirror, an empty cache, and an empty working folder."""
    monkeypatch.setattr(_catalogue, "CATALOGUE", mirror.write_catalogue(tmp_path / "catalogue"))
    monkeypatch.delenv("SEMGNET_DATA", raising=False)
    monkeypatch.setenv("SEMGNET_CACHE", str(tmp_path / "work/cache"))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    with mirror.serving({ADDRESS: answer(archive, Content_Length=len(archive))}) as server:
        monkeypatch.setenv("SEMGNET_MIRROR", f"{server.url}/")
        yield server


def files_in(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix() for path in paths}


def test_only_the_catalogues_numbers_are_kept_and_the_credit_comes_first(host, run_cli, capsys):
    shown, send = [], host.answers[ADDRESS]
    host.answers[ADDRESS] = lambda own: (shown.append(capsys.readouterr().err), send(own))
    done = run_cli("datasets", "get", NAME, "--out", "mine")
    assert (done.status, host.asked) == (0, [ADDRESS])
    assert all(word in shown[0] for word in ("Papakostas", "Licence: MIT", "at least 90 MB"))
    assert "3/3" in done.err
    assert files_in("..") - {f"catalogue/{own}" for own in files_in("../catalogue")} == {
        f"work/mine/{file}" for file in FILES
    }
    assert not any(mirror.PRIVATE.encode() in Path("mine", file).read_bytes() for file in FILES)
    for row in semgnet.read_study("mine").rows:
        made, truth = semgnet.read_emg(row.emg_path), mirror.signal_uv(row.subject)[: 24 * 1926]
        assert (made.fs, made.unit, row.fatigue_onset_s) == (1926, "uV", ONSETS_S[row.subject])
        np.testing.assert_allclose(made.data[0], truth, atol=np.abs(truth).max() / 32767)


def test_a_set_is_fetched_once_and_the_list_shows_it(host, run_cli):
    def listed():
        lines = run_cli("datasets").out.splitlines()
        return {line.split()[0]: line.split()[1:] for line in lines[1:6]}

    assert listed()[NAME] == ["3", "3", "no"] and listed()["gestures"] == ["10", "10", "no"]
    assert run_cli("datasets").out.count("Licence: none stated") == 4
    folder = semgnet.datasets.get(NAME)
    assert run_cli("datasets", "get", NAME).out == f"{NAME} is in {folder}\n"
    assert files_in(semgnet.datasets.get(NAME, "copy")) == FILES
    assert (listed()[NAME][-1], len(host.asked)) == ("yes", 1)

    (folder / "emg/U1.edf").unlink()
    assert listed()[NAME][-1] == "no"
    assert (files_in(semgnet.datasets.get(NAME)), len(host.asked)) == (FILES, 2)


def test_a_folder_of_the_users_is_never_written_over(host, run_cli):
    Path("mine").mkdir()
    Path("mine/study.csv").write_text("my own")
    refused = run_cli("datasets", "get", NAME, "--out", "mine")
    assert refused.status == 2 and "--overwrite" in refused.err and not host.asked
    host.answers.clear()
    assert run_cli("datasets", "get", NAME, "--out", "mine", "--overwrite").status == 2
    assert Path("mine/study.csv").read_text() == "my own"


def changed():
    files = members()
    files[f"top/{mirror.PRIVATE}/U1.csv"] += b"0,0,0\n"
    return archive_of(files)


def in_chunks(body):
    """As the real host sends it, but without the closing chunk."""
    return answer(b"%x\r\n%b\r\n" % (len(body), body), Transfer_Encoding="chunked")


FAILURES = {
    "cut": (lambda own: answer(own[:200_000], Content_Length=len(own)), "was cut off"),
    "cut without a length": (lambda own: answer(own[:200_000]), "after 0.2 MB, was cut off"),
    "cut between chunks": (lambda own: in_chunks(own[:200_000]), "was cut off"),
    "empty": (lambda own: answer(), "was cut off"),
    "hung up": (lambda own: lambda handler: None, "no connection"),
    "404": (lambda own: answer(status=404), "not found (HTTP 404)"),
    "429": (lambda own: answer(status=429, Retry_After=90), "(HTTP 429). Wait 90 s"),
    "503": (lambda own: answer(status=503), "(HTTP 503)"),
    "login page": (lambda own: answer(b"<html>Log in</html>" * 99), "is no whole archive"),
    "changed": (lambda own: answer(changed()), "1 of the 3 files of shoulder-hold cannot be made"),
}


@pytest.mark.parametrize("failure", FAILURES)
def test_a_failure_is_explained_and_leaves_nothing(failure, host, archive, run_cli):
    fail, message = FAILURES[failure]
    working, host.answers[ADDRESS] = host.answers[ADDRESS], fail(archive)
    for words in (["datasets", "get", NAME, "--out", "new/mine"], ["train", f"data={NAME}"]):
        done = run_cli(*words)
        assert done.status == 2 and message in done.err and "--from" in done.err
        assert mirror.PRIVATE not in done.err and "Traceback" not in done.err
        assert not files_in(".") and not Path("new").exists()
    host.answers[ADDRESS] = working
    assert files_in(semgnet.datasets.get(NAME)) == FILES


def test_no_network_a_silent_host_and_a_bad_mirror(host, monkeypatch):
    monkeypatch.setattr(_archives, "_TIMEOUTS_S", (5, 0.1))
    with socket.socket() as shut, socket.create_server(("127.0.0.1", 0)) as silent:
        shut.bind(("127.0.0.1", 0))
        for address, message in (
            (f"http://127.0.0.1:{shut.getsockname()[1]}", "no connection. Check the network"),
            (f"http://127.0.0.1:{silent.getsockname()[1]}", "no answer in time"),
            ("some/folder", "no web address. Set SEMGNET_MIRROR"),
        ):
            monkeypatch.setenv("SEMGNET_MIRROR", address)
            with pytest.raises(semgnet.InputError, match=message):
                semgnet.datasets.get(NAME)
    assert not files_in(".")


@pytest.mark.skipif(sys.platform == "win32", reason="no limit on a file's size there")
def test_a_disk_that_fills_is_named_and_nothing_stays(host):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, before[1]))
    try:
        with pytest.raises(semgnet.InputError, match=r"^mine: cannot be written.*Free some space"):
            semgnet.datasets.get(NAME, "mine")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not Path("mine").exists()


def test_of_two_jobs_one_downloads_and_nobody_sees_half_a_set(host, archive, monkeypatch):
    is_waiting, seen = threading.Event(), []
    monkeypatch.setattr(_fetching, "note", lambda text: "Waiting" in text and is_waiting.set())

    def slowly(handler):
        answer(archive[:-9000])(handler)
        seen.extend([is_waiting.wait(60), _fetching.find(NAME)])
        handler.wfile.write(archive[-9000:])

    host.answers[ADDRESS] = slowly
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda _: files_in(semgnet.datasets.get(NAME)), range(2)))
    assert (found, seen, len(host.asked)) == ([FILES, FILES], [True, None], 1)


def test_the_host_may_send_us_on(host):
    host.answers = {"/moved": host.answers[ADDRESS], ADDRESS: answer(status=302, Location="/moved")}
    assert files_in(semgnet.datasets.get(NAME)) == FILES


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in {"top/": b"", **files}.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [archive_of, zipped, lambda own: archive_of(own, packed=False)])
def test_the_users_own_archives_need_no_network(pack, host, run_cli):
    *most, last = members().items()
    Path("one").write_bytes(pack(dict(most)))
    Path("two").write_bytes(pack(dict([last])))
    Path("cut").write_bytes(Path("one").read_bytes()[:100_000])
    for file, message in (("one", "emg/U2.edf"), ("cut", "no whole"), ("gone", "cannot be read")):
        done = run_cli("datasets", "get", NAME, "--from", file)
        assert done.status == 2 and message in done.err and ADDRESS in done.err
    assert run_cli("datasets", "get", NAME, "--from", "one", "--from", "two").status == 0
    assert (files_in(f"cache/datasets/{NAME}"), host.asked) == (FILES, [])


@pytest.mark.filterwarnings("ignore::semgnet.DataWarning")
def test_a_name_serves_wherever_a_study_does(host, run_cli):
    words = ["features=amplitude", "classifier=svm", *QUICK]
    done = run_cli("train", f"data={NAME}", *words, "out=run")
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert (done.status, metrics["study"], metrics["simulated"]) == (0, NAME, False)
    assert "Papakostas" in Path("run/report.html").read_text()
    for dataset in (
        semgnet.FatigueDataset(data=NAME, features="amplitude"),
        semgnet.FatigueDataset(NAME, features="amplitude"),
        semgnet.FatigueDataset(data={"name": NAME, "channels": "joint"}, features="amplitude"),
    ):
        assert set(dataset.subjects) == set(ONSETS_S)
    assert set(semgnet.study_windows(NAME)[2]) == set(ONSETS_S)

    write_study(Path("own"), people=1)
    assert run_cli("evaluate", "own", NAME, "model=builtin", "out=both").status == 0
    assert list(json.loads(Path("both/metrics.json").read_text())["studies"]) == ["own", NAME]
    assert len(host.asked) == 1


def test_semgnet_data_comes_first_and_a_folder_wins_only_over_a_bare_name(host, monkeypatch):
    write_study(Path("shared", NAME), people=2)
    write_study(Path(NAME), people=1)
    monkeypatch.setenv("SEMGNET_DATA", "shared")
    assert len(set(semgnet.FatigueDataset(data=NAME, features="amplitude").subjects)) == 2
    assert len(set(semgnet.FatigueDataset(NAME, features="amplitude").subjects)) == 1
    assert not host.asked


def test_mistakes_are_refused_before_any_download(host, run_cli):
    for words, message in (
        (["datasets", "get", "shoulder"], "use one of: biceps-hold, shoulder-hold"),
        (["train", ".", f"data={NAME}"], "Both data=shoulder-hold and a study's folder"),
        (["train", f"data={NAME}", "backbone.kernel=0"], "kernel"),
        (["benchmark", "model=nowhere"], "nowhere"),
    ):
        done = run_cli(*words)
        assert done.status == 2 and message in done.err
    with pytest.raises(semgnet.InputError, match="name a public set"):
        semgnet.FatigueDataset()
    assert not host.asked
