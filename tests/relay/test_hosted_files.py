from hashlib import sha256

import httpx
import pytest

from tests.support.events import keys
from tribes_tui.nostr import blossom
from tribes_tui.nostr.event import now
from tribes_tui.relay.limits import Limits

PAGE = b"<script>alert(1)</script>"


def token(name, verb, data=b"", host="http://127.0.0.1", age=0):
    template = blossom.token(verb, sha256(data).hexdigest(), host, now() - age)
    return {"Authorization": blossom.authorization(keys(name).sign(template))}


@pytest.fixture
def web(embedded, stack):
    def start(**options):
        url = blossom.origin(embedded(**options).url)
        client = stack.enter_context(httpx.Client(base_url=url, trust_env=False, verify=False))
        client.upload = lambda name, data, mime="image/png": client.put(
            "/upload", content=data, headers=token(name, "upload", data) | {"Content-Type": mime}
        )
        return client

    return start


@pytest.mark.parametrize("mime", ["text/html", "image/svg+xml", "image/png, text/html"])
def test_nothing_is_served_as_a_page(web, mime):
    client = web()
    digest = client.upload("ann", PAGE, mime).json()["sha256"]
    got = client.get(f"/{digest}.html")
    assert (got.content, got.headers["Content-Type"]) == (PAGE, "application/octet-stream")
    assert got.headers["X-Content-Type-Options"] == "nosniff"
    assert "sandbox" in got.headers["Content-Security-Policy"]


def test_a_token_is_for_one_act_file_server_and_hour(web):
    client = web()
    for headers in (
        {},
        {"Authorization": "Nostr é".encode()},
        token("ann", "get", PAGE),
        token("ann", "upload", b"other"),
        token("ann", "upload", PAGE, "https://elsewhere.example"),
        token("ann", "upload", PAGE, age=4000),
    ):
        refusal = client.put("/upload", content=PAGE, headers=headers)
        assert refusal.status_code == 401 and "token" in refusal.headers["X-Reason"]
    assert client.head(f"/{sha256(PAGE).hexdigest()}").status_code == 404


def test_those_who_may_write_may_upload_within_the_limits(web):
    def gate(event):
        return "restricted: members only" if event.pubkey == keys("eve").pubkey else None

    client = web(gate=gate, limits=Limits(file_bytes=9000, quota=15_000, all_files_bytes=20_000))
    for name, data, status, words in (
        ("eve", b"e", 403, "members only"),
        ("ann", bytes(3_000_000), 413, "too large"),
        ("ann", b"a" * 8000, 201, ""),
        ("ann", b"a" * 8000, 200, ""),
        ("ann", b"b" * 8000, 413, "quota"),
        ("bob", b"b" * 8000, 201, ""),
        ("cat", b"c" * 8000, 413, "full"),
    ):
        answer = client.upload(name, data)
        assert answer.status_code == status and words in answer.headers.get("X-Reason", "")


def test_only_its_uploader_lists_and_deletes_a_file(web):
    client, mine = web(), f"/list/{keys('ann').pubkey}"
    file = client.upload("ann", PAGE).json()
    assert client.get(file["url"], headers={"Range": "bytes=1-6"}).content == b"script"
    assert client.get(mine, headers=token("ann", "list")).json() == [file]
    assert client.get(mine, headers=token("bob", "list")).status_code == 403
    assert client.delete(file["url"], headers=token("bob", "delete", PAGE)).status_code == 403
    assert client.delete(file["url"], headers=token("ann", "delete", PAGE)).status_code == 200
    assert client.get(file["url"]).status_code == 404
