import io
import json
from itertools import permutations

from tests.support.events import CLUB, chat, club_definition, event
from tests.support.users import texts
from tribes_tui.client import transfer
from tribes_tui.client.activity import Activity
from tribes_tui.nostr import app_state
from tribes_tui.nostr.event import now
from tribes_tui.places import Link


def test_the_key_and_one_relay_bring_back_tribes_choices_and_read_marks(user, double):
    own, host = double(negentropy=1000), double(negentropy=1000)
    host.put(club_definition(host.url), chat("bob", "read", at=now() - 60))
    first = user("ann", own.url)
    group = first.join(f"{host.url}'g", since=0, private=True)
    first.directory.join(Link(CLUB, (host.url,)))
    first.sync()
    group.set_lens(None)
    Activity(first.directory).set_level(group, "none")
    group.mark_read(first.session.cache.last_arrival())
    first.sync()
    assert len(own.contents(30078)) == 2
    records = json.dumps([e for e in own.events.values() if e["kind"] == 30078])
    assert CLUB.lead not in records and host.url not in records and not host.contents(30078)

    host.put(chat("bob", "unread", at=now() - 30))
    second = user("ann", own.url, folder="second").sync()
    there, its_tribe = second.directory.joined()
    assert (its_tribe.name, Activity(second.directory).level(there)) == ("Club", "none")
    assert second.store.notes.get("lens", there.key) == "off"
    assert [post.content for post in there.unread()] == ["unread"]

    there.mark_read(second.session.cache.last_arrival())
    second.directory.leave(its_tribe)
    second.sync(), first.sync()
    assert (first.directory.joined(), group.unread(), len(texts(group))) == ([group], [], 2)
    written = len(own.heard("EVENT"))
    second.sync(), first.sync()
    assert len(own.heard("EVENT")) == written


def test_switched_off_nothing_is_sent_or_asked_for(user, double):
    own = double()
    ann = user("ann", own.url)
    ann.session.settings_file.save(sync_state=False)
    ann.join(CLUB.key)
    ann.sync()
    assert own.log and "30078" not in json.dumps(own.log)


def test_any_order_of_merging_ends_the_same(user):
    tribe, level = f"tribe {CLUB.key}", "notify ws://r'g"
    records = [
        {tribe: (1, "followed"), level: (5, "all")},
        {tribe: (2, "left"), level: (5, "none"), "unknown thing": (1, "kept")},
        {tribe: (3, "followed ws://r")},
    ]
    for number, order in enumerate(permutations(records)):
        store = user("ann", folder=str(number)).store
        for record in order:
            store.own_state.merge_choices(record)
        assert store.own_state.choices() == {**records[1], **records[2]}
        assert store.joined.get(CLUB).relays == ("ws://r",)


def test_odd_records_are_passed_over_and_marks_never_lie_ahead(store):
    odd = '{"v": 1, "contexts": {"a": true, "b": "1", "c": 99999999999}, "choices": {"d": [1]}}'
    assert app_state.read_choices(odd) == app_state.read_marks("[") == {}
    store.own_state.merge_read_marks(app_state.read_marks(odd))
    ((name, mark),) = store.own_state.read_marks().items()
    assert name == "c" and mark <= now()


def test_an_export_keeps_each_groups_relay(user):
    ann, copy = user("ann"), user("bob")
    for relay in ("ws://one.test", "ws://two.test"):
        ann.store.intake.save([chat("cat", relay), event("cat", 1, "note", at=1)], relay)
    lines = [*transfer.export_lines(ann.session, None)]
    tally = transfer.import_events(copy.session, io.BytesIO("\n".join(lines).encode()), None, print)
    assert tally == transfer.Tally(imported=3)
    for relay in ("ws://one.test", "ws://two.test"):
        assert texts(copy.follow(f"{relay}'g")) == [relay]
    assert [*transfer.export_lines(copy.session, None)].count(lines[0]) == 1


def test_saving_a_setting_keeps_comments(user):
    session = user("ann").session
    before = (
        '# mine\ntheme = "nord"  # dark\nrelays = [\n  "WSS://A.test/",  # home\n]\n\n'
        '# keys\n[keys]\nquit = "f10"  # habit\n'
    )
    session.home.settings.write_text(before)
    session.settings_file.save(theme="gruvbox", compact=True)
    session.add_relay("wss://b.test")
    after = session.home.settings.read_text()
    assert all(f"# {word}" in after for word in ("mine", "dark", "home", "keys", "habit"))
    assert "# keys\n[keys]" in after
    settings = session.settings
    assert (settings.theme, settings.compact, settings.keys) == ("gruvbox", True, {"quit": "f10"})
    assert settings.relays == ("wss://a.test", "wss://b.test")


def test_a_new_key_is_due_for_a_backup_until_it_has_one(user):
    session = user("ann", has_key=False).session
    session.make_key()
    assert "Back it up" in session.backup_reminder
    session.note_backup()
    assert not session.backup_reminder
