import json
import os
import resource
import subprocess
from pathlib import Path

import click
import pytest

from tests.support.events import CLUB, altered, chat, club_definition, event, keys, pk, stamp
from tests.support.relays import Wire, free_port
from tribes_tui.cli import root
from tribes_tui.nostr import nip19, nip49

TREE = [
    club_definition(),
    stamp("lead", "ann", at=1),
    stamp("ann", "bob", at=2),
    stamp("bob", "cat", at=3, transitive=False),
]
NSEC = nip19.encode("nsec", keys("ann").secret)


def contents(rows):
    return [row["content"] for row in rows]


@pytest.fixture
def serving(stack):
    def start(home, *arguments, **options):
        process = stack.enter_context(
            subprocess.Popen(
                home.argv(*arguments),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                **options,
            )
        )
        stack.callback(process.kill)
        return process

    return start


def test_keys_profiles_and_passphrases(cli):
    home, secret = cli(), {"TRIBES_PASSPHRASE": "pw"}
    assert "no key yet" in home("key", "show", status=1).err
    ncryptsec = nip49.encrypt(keys("ann"), "pw", 8)
    assert "TRIBES_PASSPHRASE" in home("key", "import", stdin=ncryptsec, status=2).err
    home("key", "import", stdin=ncryptsec.encode("utf-16"), env=secret)
    assert home.json("key", "show") == [{"pubkey": pk("ann"), "npub": nip19.npub(pk("ann"))}]
    assert "nsec" not in (home.home / "key.toml").read_text().replace("ncryptsec", "")
    assert "locked" in home("send", "ws://127.0.0.1:9'g", "hi", status=1).err
    assert home("key", "export", "--plain", env=secret).out.strip() == NSEC
    assert "Unchanged" in home("key", "passphrase", env=secret).err
    assert "never overwritten" in home("key", "new", status=1).err
    assert home.json("--profile", "work", "key", "new")[0]["pubkey"] != pk("ann")


def test_relays(cli):
    home = cli()
    assert home("relays", "list").out == ""
    home("relays", "add", "WS://127.0.0.1:9/")
    assert home.json("relays", "list") == [{"url": "ws://127.0.0.1:9"}]
    assert "not a relay URL" in home("relays", "add", "http://x", status=2).err
    home("relays", "remove", "ws://127.0.0.1:9")
    home("relays", "remove", "ws://127.0.0.1:9", status=1)


def test_a_group_on_tribes_relay_from_creation_to_leaving(cli, serving):
    port, ann, bob = free_port(), cli("ann").as_("ann"), cli("bob").as_("bob")
    url = f"ws://127.0.0.1:{port}"
    relay = serving(cli("relay"), "relay", "--port", port)
    assert relay.stderr.readline().decode() == f"Listening on {url}\n"
    link = ann("group", "create", url, "Pizza", "--closed").out.strip()
    assert "waiting for an admin" in bob("join", link, "--reason", "hungry", status=1).err
    ann("sync")
    (request,) = ann.json("inbox")
    assert (request["type"], request["pubkey"]) == ("request", pk("bob"))
    ann("approve", request["id"])
    following = serving(ann, "read", "pizza", "--follow", "--json")
    bob("send", "Pizza", "-", stdin="two\r\nlines\n")
    assert json.loads(following.stdout.readline())["content"] == "two\nlines"
    assert "secret key" in bob("send", "Pizza", NSEC, status=1).err  # T7
    relay.terminate()
    assert relay.wait() == 0
    assert "waits in the outbox" in bob("send", "Pizza", "offline", status=1).err
    assert [row["state"] for row in bob.json("outbox")] == ["waiting"]
    assert "unreachable" in bob("sync", status=1).err
    serving(cli("relay"), "relay", "--port", port).stderr.readline()
    bob("sync")
    bob("leave", "Pizza")
    ann("sync", "--full")
    assert (
        contents(ann.json("read", link, "--limit", "1"))
        == contents(ann.json("search", "offl"))
        == ["offline"]
    )
    assert [row["pubkey"] for row in ann.json("group", "members", "pizza")] == [pk("ann")]


def test_a_community_on_nostr_sdk(cli, sdk_relay):
    url, ann, bob = sdk_relay(), cli("ann").as_("ann"), cli("bob").as_("bob")
    link = ann("community", "create", "Bread", "--relay", url).out.strip()
    bob("send", link, "my loaf")
    ann("sync")
    assert ann.json("read", "bread") == []
    ann("approve", ann.json("inbox")[0]["id"][:12])
    reader = cli("reader")
    reader("join", link)
    assert contents(reader.json("read", "Bread")) == ["my loaf"]


def test_reading_a_tribe_that_is_only_in_the_cache(cli):
    home, notes = (
        cli(),
        [event("cat", 1), event("eve", 1), altered(event("lead", 1), content="forged")],
    )
    home.load(TREE)
    rows = [
        (r["pubkey"], r["level"], r["parent"], r["transitive"])
        for r in home.json("tribe", "members", CLUB.key)
    ]
    assert rows == [
        (pk("lead"), 0, None, True),
        (pk("ann"), 1, pk("lead"), True),
        (pk("bob"), 2, pk("ann"), True),
        (pk("cat"), 3, pk("bob"), False),
    ]
    verdicts = home.json(
        "tribe",
        "judge",
        f"{pk('lead')}/{CLUB.context}",
        "-",
        stdin="\n".join(n.json() for n in notes),
    )
    assert [(v["id"], v["curated"], bool(v["reason"])) for v in verdicts] == [
        (n.id, n is notes[0], True) for n in notes
    ]
    assert home("tribe", "check", CLUB.key, nip19.npub(pk("cat"))).out.count("stamped") == 3
    assert "not a member" in home("tribe", "check", CLUB.key, pk("eve"), status=1).out
    assert home("tribe", "tree", CLUB.key).out.splitlines()[-1].startswith(" " * 6 + "npub")


def test_stamping_and_revoking(cli, embedded):
    relay, lead = embedded(), cli().as_("lead")
    relay.put(*TREE, note := event("ann", 1, "by ann"))
    lead("join", nip19.naddr(32149, pk("lead"), "club", [relay.url]))

    def members():
        return {row["pubkey"] for row in lead.json("tribe", "members", "Club")}

    (effect,) = lead.json("tribe", "revoke", "Club", pk("ann"), "--dry-run")
    assert (effect["lost"], effect["leaving"]) == ([pk("ann"), pk("bob"), pk("cat")], [note.id])
    assert "--yes" in lead("tribe", "revoke", "Club", pk("ann"), status=1).err
    assert len(members()) == 4
    lead("tribe", "revoke", "Club", pk("ann"), "--yes", "--keep-members", "--keep-posts")
    lead("tribe", "stamp", "Club", "-", stdin=f"{pk('dan')}\r\n{nip19.npub(pk('fay'))}\r\n")
    lead("tribe", "withdraw", "Club", pk("fay"), "--yes")
    assert (members(), contents(lead.json("read", "Club"))) == (
        set(map(pk, ["lead", "bob", "cat", "dan"])),
        ["by ann"],
    )
    lead("tribe", "hide", "Club", nip19.nevent(note), "--reason", "old")
    assert lead.json("read", "Club") == []
    assert "already says" in lead("tribe", "stamp", "Club", pk("dan"), status=1).err


def test_both_write_gates_let_a_trail_in_and_follow_a_revocation(cli, serving):
    steps = [
        (event("bob", 1, "early"), False),
        (TREE[1], True),
        (TREE[2], True),
        (event("bob", 1, "in"), True),
        (stamp("lead", "bob", 2), True),
        (event("bob", 1, "out"), False),
    ]
    port = free_port()
    serving(cli("relay"), "relay", "--port", port, "--tribe", CLUB.key).stderr.readline()
    policy = serving(cli("strfry"), "tribe", "policy", CLUB.key, bufsize=0)
    with Wire(f"ws://127.0.0.1:{port}") as client:
        for written, admitted in steps:
            assert client.publish(written)[0] == admitted
            request = {
                "type": "new",
                "event": json.loads(written.json()),
                "receivedAt": 1,
                "sourceType": "IP4",
                "sourceInfo": "127.0.0.1",
            }
            policy.stdin.write(json.dumps(request).encode() + b"\n")
            verdict = json.loads(policy.stdout.readline())
            assert (verdict["id"], verdict["action"], "msg" in verdict) == (
                written.id,
                "accept" if admitted else "reject",
                not admitted,
            )


def test_an_export_imports_back_whole_and_t2_stays_inert(cli):
    first, second, nasty = cli("a"), cli("b"), "\x1b[2J\x9b\u202e\u2028\x7f[/]"
    events = [
        *TREE,
        chat("bob", nasty, at=5),
        event("bob", 0, json.dumps({"name": f"b\nob{nasty}"})),
    ]
    first.load(events, "--relay", "wss://r.example")
    exported = first("export").out
    second("import", "-", "--relay", "wss://r.example", stdin=exported)
    assert sorted(second("export").out.split("\n")) == sorted(exported.split("\n"))
    assert len(second.json("export")) == len(events)
    assert contents(second.json("read", "r.example'g")) == [nasty]
    assert set("\x1b\x9b\u202e\u2028\x7f").isdisjoint(exported + second("read", "r.example'g").out)


def test_import_reports_what_it_skipped(cli):
    good = event("ann", 1)
    result = cli()(
        "import",
        "-",
        "--json",
        stdin=f"{altered(good, sig='1' * 128).json()}\nnonsense\n{good.json()}",
        status=1,
    )
    assert json.loads(result.out)["imported"] == 1
    assert "line 1: its signature is wrong" in result.err
    assert "line 2: not an event" in result.err


def test_an_endless_line_is_refused_under_a_memory_cap(cli, tmp_path):
    with (path := tmp_path / "huge.jsonl").open("wb") as file:
        file.write(b'{"content":"')
        file.truncate(3 * 2**30)
    capped = cli()(
        "import",
        path,
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)),
    )
    assert "Line 1 is longer than 4 MiB" in capped.err


def test_a_closed_pipe_is_quiet(cli):
    home = cli()
    home.load(TREE)
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run(home.argv("export"), stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (0, b"")


def test_the_doctor_names_each_fault(cli):
    home = cli().as_("ann")
    assert all(row["ok"] for row in home.json("doctor"))
    (home.home / "tribes.db").write_bytes(b"junk" * 999)
    (home.home / "settings.toml").write_text("prxy = 1")
    (home.home / "key.toml").chmod(0o644)
    assert {row["check"] for row in home.json("doctor", status=1) if not row["ok"]} == {
        "settings",
        "key",
        "database",
    }
    assert "is damaged" in home("list", status=1).err


def test_usage_version_and_completion(cli):
    home = cli()
    assert "Nor is it a command" in home("snyc", status=2).err
    assert "needs a terminal" in home(status=2).err
    assert (home("--version").out.split()[0], "Examples:" in home("--help").out) == ("tribes", True)
    assert "_TRIBES_COMPLETE" in home("completion", "zsh").out
    completing = {
        "_TRIBES_COMPLETE": "bash_complete",
        "COMP_WORDS": "tribes tribe rev",
        "COMP_CWORD": "2",
    }
    assert home(env=completing).out.strip() == "plain,revoke"


def test_the_manual_names_every_command():
    manual = (Path(__file__).parents[2] / "docs" / "commands.md").read_text()
    context = click.Context(root)
    names = root.list_commands(context)
    assert len(names) > 20
    for name in names:
        command = root.get_command(context, name)
        for words in (
            [f"{name} {sub}" for sub in command.commands]
            if isinstance(command, click.Group)
            else [name]
        ):
            assert f"`{words}" in manual
