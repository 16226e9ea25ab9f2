"""Whom the server lets in, and what it serves and stores. No browser is needed."""

import http.client
import json
from urllib.parse import urlencode, urlsplit

import pytest

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2VtZ25ldCB0ZXN0IGtleQ==",
}
SECRET = b"not for the page"


@pytest.fixture
def folder(folder):
    (folder.parent / "secret.csv").write_bytes(SECRET)
    (folder / "own.csv").write_bytes(SECRET)
    return folder


@pytest.fixture
def app(shared, folder):
    return urlsplit(shared.app.address)


@pytest.fixture
def ask(app):
    """A request with the cookie that the printed address gives, unless `Cookie` is set."""

    def send(path, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection(app.hostname, app.port, timeout=120)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            response.body = b"" if response.status == 101 else response.read()
            return response
        finally:
            connection.close()

    cookie = send(f"/?{app.query}").getheader("set-cookie")
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie
    return lambda *words, **more: send(*words, **{"Cookie": cookie.partition(";")[0]} | more)


def upload(ask, name, content=b"1\n2\n", **headers):
    return ask(f"/upload?{urlencode({'name': name})}", "PUT", content, **headers)


def test_a_busy_port_gets_another_on_loopback(app, shared, ask):
    assert app.hostname == "127.0.0.1" and app.port != shared.busy_port and len(app.query) > 32
    assert ask("/").status == ask("/", Host=f"localhost:{app.port}").status == 200


def test_it_listens_on_loopback_alone():
    from semgnet.app._server import _listen

    with _listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(
    ("path", "headers", "welcome"),
    [
        ("/", {}, 200),
        ("/live", {}, 200),
        ("/upload?name=a.csv&size=1", {}, 200),
        (SOCKET.replace("websocket", "polling"), {}, 200),
        (SOCKET, UPGRADE, 101),
    ],
)
def test_only_its_own_page_with_the_token_is_let_in(app, ask, path, headers, welcome):
    assert ask(path, **headers, Origin=f"http://{app.netloc}").status == welcome
    for stranger in (
        {"Cookie": ""},
        {"Cookie": f"semgnet-{app.port}=guessed"},
        {"Host": f"other.invalid:{app.port}"},
        {"Host": f"other.invalid:{app.port}", "Origin": f"http://other.invalid:{app.port}"},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert ask(path, **headers, **stranger).status == 403, stranger
    wrong = f"{path}{'&' if '?' in path else '?'}token=%C3%A9"
    assert ask(wrong, **headers, Cookie="").status == 403


def test_a_stranger_stores_nothing(ask, folder):
    assert upload(ask, "stranger.csv", Cookie="").status == 403
    assert upload(ask, "stranger.csv", Origin="http://other.invalid").status == 403
    assert not list(folder.rglob("stranger.csv"))


def test_the_browser_is_told_to_load_nothing_from_elsewhere(ask):
    policy = ask("/").getheader("content-security-policy")
    assert policy.startswith("default-src 'self'") and "http" not in policy and "*" not in policy


def test_no_address_leads_to_a_file(ask, folder):
    from nicegui import __version__

    assert ask(f"/_nicegui/{__version__}/static/nicegui.js").status == 200
    outside = str(folder.parent / "secret.csv")
    for start in ("", "/upload", "/recording", f"/_nicegui/{__version__}/static"):
        for end in ("/own.csv", "/../secret.csv", "/%2e%2e/secret.csv", "/.." * 12 + outside):
            assert SECRET not in ask(start + end).body


@pytest.mark.parametrize("name", ["../own.csv", "../../own.csv", "a/../../b.csv", "..\\a.csv", ""])
def test_an_upload_stays_among_the_uploads(ask, folder, name):
    for given in (name, str(folder / "own.csv")):
        refused = upload(ask, given)
        assert refused.status == 400 and b"rename it" in refused.body
    assert (folder / "own.csv").read_bytes() == SECRET


def test_an_upload_replaces_no_other_recording(ask, folder):
    cells = [json.loads(upload(ask, "a.csv", own).body)["cell"] for own in (b"1", b"2", b"1")]
    assert cells[0] == cells[2] != cells[1]
    assert [(folder / "semgnet-app" / cell).read_bytes() for cell in cells] == [b"1", b"2", b"1"]


def test_a_large_upload_is_refused_before_it_is_sent(ask, folder):
    asked = ask("/upload?name=big.edf&size=2000000001")
    sent = upload(ask, "big.edf", None, **{"Content-Length": "2000000001"})
    for refused in (asked, sent):
        assert refused.status == 413
        assert b"larger than 2 GB" in refused.body and b"semgnet app FOLDER" in refused.body
    assert upload(ask, "big.edf", None, **{"Transfer-Encoding": "chunked"}).status == 411
    assert not list(folder.rglob("*big*"))
