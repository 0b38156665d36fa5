"""Settings, keys and event files: shared between processes, and as people really save them."""

import io
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier

import pytest

from tests.support.events import event, keys, pk
from tribes_tui import files
from tribes_tui.client import doctor, event_files
from tribes_tui.client.home import Home, identity
from tribes_tui.client.home.settings import SettingsFile
from tribes_tui.errors import BadInput, Refused, StorageError
from tribes_tui.nostr import nip19

PUBLIC, SECRET = pk("ann"), keys("ann").secret.hex()
NPUB, NSEC = nip19.npub(PUBLIC), nip19.encode("nsec", keys("ann").secret)
EVENTS = [event("ann", 1, text) for text in ("one", "# two\n```")]
PRETTY = json.dumps([json.loads(one.json()) for one in EVENTS], indent=2)
COMPACT = f"[{','.join(one.json() for one in EVENTS)}]"
PROXY = '"socks5://127.0.0.1:9"'


def at_once(jobs):
    start = Barrier(len(jobs))
    with ThreadPoolExecutor(len(jobs)) as pool:
        return [pool.submit(lambda job=job: (start.wait(), job())) for job in jobs]


def test_a7_eight_relays_added_at_once_are_all_kept(cli):
    home, urls = cli(), [f"ws://127.0.0.1:{port}" for port in range(1, 9)]
    running = [subprocess.Popen(home.argv("relays", "add", url)) for url in urls]
    assert [process.wait() for process in running] == [0] * 8
    assert sorted(SettingsFile(home.home / "settings.toml").current.relays) == urls


def test_a7_different_changes_at_once_are_all_kept(tmp_path):
    def opened():
        return SettingsFile(tmp_path / "settings.toml")

    opened().save(relays=["wss://old.example"])
    jobs = [partial(opened().set_listed, "relays", f"wss://{n}.example", True) for n in "abc"]
    jobs += [partial(opened().set_listed, "relays", "wss://old.example", False)]
    jobs += [partial(opened().save, bell=False), partial(opened().save, theme="nord")]
    assert not any(done.exception() for done in at_once(jobs))
    kept = opened().current
    assert sorted(kept.relays) == [f"wss://{n}.example" for n in "abc"]
    assert (kept.bell, kept.theme) == (False, "nord")


def test_a7_of_keys_made_at_once_one_is_kept_and_the_others_are_refused(tmp_path):
    path, names = tmp_path / "key.toml", "abcdef"
    results = at_once([partial(identity.Identity(path).adopt, keys(n)) for n in names])
    winners = [pk(n) for n, done in zip(names, results, strict=True) if not done.exception()]
    assert winners == [identity.Identity(path).pubkey]


def test_a7_a_lock_that_is_never_released_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_LOCK_WAIT", 0)
    path = tmp_path / "settings.toml"
    with files.locked(path), pytest.raises(StorageError, match=r"keeps .* locked"):
        SettingsFile(path).save(bell=False)


def test_c4_the_output_of_key_show_is_refused_as_a_key(cli):
    shown = cli("first").as_("ann")("key", "show", "--json").out
    assert "only a public key" in cli("second")("key", "import", stdin=shown, status=2).err
    assert not (cli("second").home / "key.toml").exists()


@pytest.mark.parametrize(
    "text",
    [
        f"{NPUB}\n{PUBLIC}",
        f"hex,bech32\n{PUBLIC.upper()},{NPUB}",
        f"Public key (hex):\n\n  {PUBLIC}",
        f"NOSTR_PUBKEY=0x{PUBLIC}",
        f"Keep the secret safe. Your public key is {PUBLIC}",
        json.dumps({"pubkey": PUBLIC, "name": "ann"}, indent=2),
        json.dumps({"names": {"ann": PUBLIC}}),
        EVENTS[0].json(),
        f"https://web.example/{PUBLIC}",
        f"nostrconnect://{PUBLIC}?relay=wss://a.example",
        f"34550:{PUBLIC}:bread",
    ],
)
def test_c4_a_text_with_only_a_public_key_is_refused(text):
    with pytest.raises(BadInput, match="only a public key"):
        identity.find_secret(text)


def test_c4_bare_hex_is_refused_if_the_cache_knows_it_as_an_author(user):
    home = user("nobody", has_key=False)
    home.store.intake.save(EVENTS)
    assert identity.find_secret(SECRET, home.session.people.is_known) == SECRET
    with pytest.raises(BadInput, match="only a public key"):
        identity.find_secret(PUBLIC, home.session.people.is_known)


@pytest.mark.parametrize(
    "text",
    [
        f"{NPUB}\n{SECRET}",
        f"{PUBLIC} {SECRET}",
        f"secret,pubkey\n{SECRET},{PUBLIC}",
        f"Never make this public. Private key: {SECRET}",
        f"秘密鍵{SECRET}",
    ],
)
def test_c4_the_secret_is_told_from_the_public_key_beside_it(text):
    assert identity.find_secret(text) == SECRET


def test_an_ascii_key_in_a_latin_1_file_is_imported(cli):
    saved = f"Schlüssel für José:\xa0{NSEC}\r\n".encode("latin-1")
    assert cli().json("key", "import", stdin=saved)[0]["pubkey"] == PUBLIC


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f'[keys]\nquit = "Q"\nproxy = {PROXY}', r"`proxy` stands below \[keys\]"),
        (f"[network]\nproxy = {PROXY}", r"`proxy` stands below \[network\]"),
        (f"[[later.on]]\nvia = {PROXY}", r"`via` stands below \[later.on\]"),
        (f"Proxy = {PROXY}", "`Proxy` is not a setting"),
        ('porxy = "127.0.0.1:9"', "`porxy` is not a setting"),
        ("[tor]\nport = 9050", "`tor` is not a setting"),
        (f'proxy = ""\nsocks = {PROXY}', "`socks` is not a setting"),
    ],
)
def test_c6_a_lost_proxy_is_named_and_nothing_connects(tmp_path, double, user, text, named):
    relay, home = double(info={"names": {"bob": pk("bob")}}), Home.find(tmp_path / "ann")
    home.config.mkdir()
    home.settings.write_text(text)
    ann = user("ann", relay.url).sync()
    with pytest.raises(Refused, match=named):
        ann.session.people.find(f"bob@127.0.0.1:{relay.port}")
    assert (relay.connections, ann.session.sync.statuses[relay.url].state) == (0, "offline")
    assert "nothing connects" in ann.session.settings_file.warnings[-1]
    assert [name for name, passed, _ in doctor.examine(home) if not passed] == ["settings"]


@pytest.mark.parametrize(
    "text", [f"proxy = {PROXY}\nuse_proxy = true", '[keys]\nprofile = "P"', "use_proxy = false"]
)
def test_c6_other_unknown_names_keep_nothing_from_connecting(tmp_path, text):
    (path := tmp_path / "settings.toml").write_text(text)
    assert SettingsFile(path).lost_proxy == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('notify = "ALL"', '"all", "mentions" or "none"'),
        ("notify = true", '"all", "mentions" or "none"'),
        ("[keys]\nrelays = []", r"`relays` stands below \[keys\]"),
    ],
)
def test_a_wrong_setting_says_what_would_be_right(tmp_path, text, cause):
    (path := tmp_path / "settings.toml").write_text(text)
    with pytest.raises(BadInput, match=cause):
        SettingsFile(path)


def test_a_word_that_another_client_muted_with_a_capital_can_be_unmuted(user):
    ann = user("ann")
    ann.store.intake.save([event("ann", 10000, "", [["word", "Ölives"], ["word", "ÖLIVES"]])])
    assert ann.session.people.mutes().words == {"ölives"}
    ann.session.people.set_muted(False, word="Ölives")
    assert ann.session.people.mutes().words == set()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "body",
    [PRETTY, COMPACT, COMPACT[1:-1].replace("},{", "}\n{")],
    ids=["pretty", "array", "lines"],
)
@pytest.mark.parametrize(
    "around", ["```json\n%s\n```\n", "# backup\r\n\r\n// of Friday\r\n%s\r\n# end", "~~~\n%s\n~~~"]
)
def test_events_inside_a_fence_or_after_a_comment_are_read(around, body, encoding):
    entries = event_files.read(io.BytesIO((around % body).encode(encoding)))
    assert [entry for _, entry in entries] == EVENTS


def test_prose_around_an_array_is_skipped_by_line_number():
    text = f"Here they are:\n[\n\n{EVENTS[0].json()}\n]\nThat is all.\n{COMPACT}"
    entries = event_files.read(io.BytesIO(text.encode()))
    assert [(line, isinstance(entry, str)) for line, entry in entries] == [
        *((1, True), (4, False), (6, True), (7, False), (7, False))
    ]
