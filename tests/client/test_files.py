"""Files and pasted text as people really have them."""

import io
import json
import os

import pytest

from tests.support.events import event, keys, pk
from tribes_tui.client import event_files
from tribes_tui.client.home import identity
from tribes_tui.client.home.settings import SettingsFile
from tribes_tui.errors import BadInput, Refused, StorageError
from tribes_tui.nostr import nip19

EVENTS = [event("ann", 1, "line\u2028break\x85 é", at=1), event("bob", 1, "[two]", at=2)]
LINES = [e.json() for e in EVENTS]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
NSEC = nip19.encode("nsec", keys("ann").secret)


def read(data):
    return list(event_files.read(io.BytesIO(data)))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "text",
    [
        "\n".join(LINES),
        "\r\n\r\n".join(f"  {line} " for line in LINES) + "\r\n",
        f"[{','.join(LINES)}]",
        json.dumps([json.loads(line) for line in LINES], indent=2),
        "\n".join(json.dumps(json.loads(line), indent=2) for line in LINES),
        f'["EVENT",{LINES[0]}]\n["EVENT","sub",{LINES[1]}]',
    ],
    ids=["lines", "crlf", "array", "pretty array", "pretty objects", "messages"],
)
def test_every_form_of_event_file_gives_the_same_events(text, encoding):
    assert [entry for _, entry in read(text.encode(encoding))] == EVENTS


def test_a_bad_line_is_named_and_the_rest_is_read():
    entries = read(
        b"\n".join(
            [
                LINES[0].encode(),
                b"{nope",
                b'{"id": 1}',
                LINES[1].encode().replace(b"two", b"\xff"),
                LINES[1].encode(),
            ]
        )
    )
    assert [(line, isinstance(entry, str)) for line, entry in entries] == [
        (1, False),
        (2, True),
        (3, True),
        (4, True),
        (5, False),
    ]


def test_an_array_larger_than_the_line_limit_streams_but_an_event_may_not_be():
    big = event("ann", 1, "x" * 1_000_000)
    assert [entry for _, entry in read(f"[{','.join([big.json()] * 6)}]".encode())] == [big] * 6
    for start in (LINES[0] + "\n", "[\n"):
        with pytest.raises(BadInput, match=r"ine 2 .*4 MiB"):
            read((start + event("ann", 1, "x" * 9_000_000).json()).encode())


@pytest.mark.parametrize(
    "pasted",
    [
        NSEC,
        f' "nostr:{NSEC.upper()}"\r\n',
        keys("ann").secret.hex().upper(),
        f"public: {pk('ann')}\nsecret: {NSEC}\n",
    ],
)
def test_a_key_as_people_have_it(pasted):
    assert identity.keys_from(identity.find_secret(pasted)).pubkey == pk("ann")


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        (nip19.npub(pk("ann")), "public key"),
        (NSEC[:-2], "damaged"),
        ("", "No key"),
        (f"{pk('a')} {pk('b')}", "more than one"),
    ],
)
def test_a_bad_key_is_explained_and_never_repeated(pasted, cause):
    with pytest.raises(BadInput, match=cause) as caught:
        identity.keys_from(identity.find_secret(pasted))
    assert NSEC[5:20] not in str(caught.value)


def test_a_key_is_private_and_never_overwritten(tmp_path):
    path = tmp_path / "key.toml"
    late = identity.Identity(path)
    identity.Identity(path).adopt(keys("ann"))
    with pytest.raises(Refused, match="never overwritten"):
        late.adopt(keys("bob"))
    assert (path.stat().st_mode & 0o777, identity.Identity(path).pubkey) == (0o600, pk("ann"))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_settings_in_any_encoding_keep_unknown_keys_and_name_misspellings(tmp_path, encoding):
    path = tmp_path / "settings.toml"
    path.write_bytes(
        'relays = [" WSS://A.example/ "]\r\nthem = "x"\r\n[later]\r\nkey = 1\r\n'.encode(encoding)
    )
    file = SettingsFile(path)
    assert "“them” is not a setting. Did you mean “theme”?" in file.warnings[0]
    file.save(bell=False)
    assert (file.current.relays, SettingsFile(path).current.bell) == (("wss://a.example",), False)
    assert 'them = "x"' in path.read_text()
    assert "[later]\nkey = 1" in path.read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bell = true\ntheme = ", "line 2|end of document"),
        ('bell = "yes"', "bell"),
        ('proxy = "tor"', "socks5://"),
        ('relays = ["a b"]', "not a relay URL"),
    ],
)
def test_broken_settings_are_named_and_left_alone(tmp_path, text, cause):
    path = tmp_path / "settings.toml"
    running = SettingsFile(path)
    path.write_text(text)
    for attempt in (lambda: SettingsFile(path), lambda: running.save(theme="nord")):
        with pytest.raises(BadInput, match=cause):
            attempt()
    assert (path.read_text(), running.current.bell) == (text, True)


def test_a_write_that_fails_half_way_leaves_the_old_file(tmp_path, monkeypatch):
    file = SettingsFile(tmp_path / "settings.toml")
    file.save(theme="nord")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match="No space left"):
        file.save(theme="other")
    assert ([p.name for p in tmp_path.iterdir()], SettingsFile(file.path).current.theme) == (
        ["settings.toml"],
        "nord",
    )
