"""A made-up source of shoulder-hold, its catalogue, and a loopback server for its host."""

import hashlib
import io
import shutil
import tarfile
import threading
from contextlib import contextmanager
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from semgnet.datasets import catalogue
from semgnet.datasets._catalogue import CATALOGUE

NAME = "shoulder-hold"
SOURCE = catalogue()[NAME]
ADDRESS = f"/{SOURCE.repository}/archive/{SOURCE.commits[0]}.tar.gz"
PRIVATE = "private-name"
ONSETS_S = {f"U{person}": 10.5 + person for person in range(3)}


@cache
def signal_uv(person):
    """Played at the set's rate, the made-up hold of 1000 Hz keeps its onset."""
    from tests.tiring import hold

    onset_s = ONSETS_S[person] * 1.926
    return hold(int(person[1:]), onset_s, seconds=47).data[0].round(2)


@cache
def original(person):
    return "".join(f"0,{value / 1e6:.8f},0\n" for value in signal_uv(person)).encode()


def members():
    """By name: the originals, among files that the catalogue does not list."""
    own = {f"top/{PRIVATE}/{person}.csv": original(person) for person in ONSETS_S}
    return {"top/README.md": PRIVATE.encode(), "../outside.txt": b"x", **own}


def blob_id(content):
    return hashlib.sha1(b"blob %d\0%b" % (len(content), content)).hexdigest()


def write_catalogue(folder):
    """The real catalogue, with the made-up source in the place of the set's own."""
    shutil.copytree(CATALOGUE, folder, dirs_exist_ok=True)
    study = [f"{p},emg/{p}.edf,0,24,{onset_s}\n" for p, onset_s in ONSETS_S.items()]
    origins = [f"emg/{p}.edf,2,{blob_id(original(p))}\n" for p in ONSETS_S]
    titles = "subject,emg,start_s,end_s,fatigue_onset_s\n"
    (folder / NAME / "study.csv").write_text(titles + "".join(study))
    (folder / NAME / "origins.csv").write_text("file,column,blobs\n" + "".join(origins))
    return folder


def archive_of(files, packed=True):
    buffer = io.BytesIO()
    options = {"mode": "w:gz", "compresslevel": 1} if packed else {"mode": "w"}
    with tarfile.open(fileobj=buffer, **options) as archive:
        link = tarfile.TarInfo("top/link")
        link.type, link.linkname = tarfile.SYMTYPE, "nowhere"
        archive.addfile(link)
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def answer(body=b"", status=200, **headers):
    """Without a Content_Length, the body ends where the connection does."""

    def send(handler):
        handler.send_response(status)
        for key, value in headers.items():
            handler.send_header(key.replace("_", "-"), str(value))
        handler.end_headers()
        handler.wfile.write(body)

    return send


@contextmanager
def serving(answers):
    """Yield the server, whose `answers` by address may be changed. `asked` lists the requests."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            server.answers.get(self.path, answer(status=404))(self)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.asked = answers, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        # A client that has all it needs hangs up.
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
