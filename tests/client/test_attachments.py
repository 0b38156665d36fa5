import os
from hashlib import sha256

import pytest

from tests.support.events import CLUB, club_definition, event, pk, stamp
from tests.support.file_host import FileHost, imeta, picture
from tests.support.proxies import Tunnel
from tribes_tui.client.file_cache import FileCache
from tribes_tui.client.files import fetching, outgoing, saving, sending
from tribes_tui.client.places import conversations
from tribes_tui.errors import BadInput, NeedsYes, Refused
from tribes_tui.nostr import attachments
from tribes_tui.nostr.attachments import Attachment
from tribes_tui.relay.limits import Limits

NO_FILES = Limits(file_bytes=0)
LOCAL = "ws://127.0.0.1:9"


@pytest.fixture
def host(stack):
    return lambda **quirks: stack.enter_context(FileHost(**quirks))


@pytest.fixture
def photo(tmp_path):
    (path := tmp_path / "my photo.png").write_bytes(picture())
    return path


def group_on(relay, ann, *flags):
    relay.put(event("ann", 9007, "", [["h", "g"], *([flag] for flag in flags)]))
    group = ann.follow(f"{relay.url}'g")
    ann.sync()
    return group


def fetched(reader, place):
    reader.session.file_cache.clear()
    posts = place.visible(10)
    return [fetching.fetch(reader.session, p.event, file) for p in posts for file in p.files]


def posted(reader, url, data, relay=LOCAL):
    post = event("bob", 9, "", [["h", "g"], imeta(url, data)])
    reader.store.intake.save([post], relay)
    return reader.session, post, attachments.of(post)[0]


def test_a_file_queued_offline_is_copied_and_goes_before_its_message(user, embedded, photo):
    relay, ann = embedded(), user("ann")
    group, file = group_on(relay, ann), outgoing.prepare(photo, "red")
    relay.stop()
    sent = group.write("look", files=[file])
    photo.unlink()
    assert "could not upload my photo.png" in ann.sync().item(sent).reason
    ann.close()
    relay.start()
    assert user("ann", has_key=False).sync().item(sent).state == "sent"
    bob = user("bob")
    there = bob.follow(f"{relay.url}'g")
    bob.sync()
    (seen,) = there.visible(5)[0].files
    assert (seen.alt, seen.dimensions, seen.name) == ("red", (90, 60), "my photo.png")
    assert fetched(bob, there) == [file.data]


def test_a_refusal_gives_its_reason_and_the_next_server_its_address(user, embedded, host, photo):
    relay, ann, full, good = embedded(limits=NO_FILES), user("ann"), host(refusal="Pay"), host()
    group = group_on(relay, ann)
    sending.set_server(ann.session, full.url, True)
    sent = group.write("", files=[file := outgoing.prepare(photo)])
    item = ann.sync().item(sent)
    assert item.state == "failed" and "Pay (HTTP 403)" in item.reason
    assert not relay.call(lambda: relay.core.store.events.get(item.event.id))
    answer = group.write("and", parent=item.event)
    sending.set_server(ann.session, good.url, True)
    ann.session.outbox.retry(item)
    item = ann.sync().item(sent)
    assert item.state == "sent" and item.event.content.startswith(good.url)
    assert ann.item(answer).event.value("q") == item.event.id
    assert fetched(ann, group) == [file.data] and not ann.store.uploads.all()


def test_a_private_groups_file_needs_a_yes_for_a_public_server(user, embedded, host, photo):
    relay, ann, public = embedded(limits=NO_FILES), user("ann"), host()
    group = group_on(relay, ann, "private", "closed")
    sending.set_server(ann.session, public.url, True)
    sent = group.write("", files=[outgoing.prepare(photo)])
    assert ann.sync().item(sent).state == "failed" and not public.pages
    assert "anyone with the link" in sending.look_ahead(ann.session, group.key)
    with pytest.raises(NeedsYes):
        ann.session.outbox.retry(ann.item(sent))
    with ann.session.consent():
        ann.session.outbox.retry(ann.item(sent))
    assert ann.sync().item(sent).state == "sent" and len(public.pages) == 1


def test_a_direct_messages_file_is_encrypted(user, embedded, host, photo):
    relay, server = embedded(), host(folder="cdn/")
    ann, bob = user("ann", relay.url), user("bob", relay.url)
    sending.set_server(ann.session, server.url, True)
    for person in (ann, bob):
        person.session.set_inbox(relay.url, True)
        person.sync()
    place, file = conversations.with_people(ann.directory, [bob.pubkey]), outgoing.prepare(photo)
    place.write("for you", files=[file])
    ann.sync(), bob.sync()
    theirs = conversations.with_people(bob.directory, [ann.pubkey])
    assert [p.event for p in theirs.visible(9)] == [p.event for p in place.visible(9)]
    assert [post.event.kind for post in theirs.visible(9)] == [15, 14]
    assert [b"PNG" in page[:8] for page in server.pages.values()] == [False]
    assert fetched(bob, theirs) == [file.data]
    assert relay.call(lambda: relay.core.store.events.replaceable(10063, ann.pubkey))


def test_fetching_checks_hash_size_and_each_redirect(user, host):
    ann, server, data = user("ann"), host(), picture()
    good = server.put("good", data)
    for url, limits, words in (
        (server.put("other", b"other"), fetching.TO_SHOW, "does not match its hash"),
        (good, (50, 60), "larger than the limit"),
        (good, (5000, 0), "did not arrive within"),
        (server.put("loop", "/loop"), fetching.TO_SHOW, "redirected too often"),
        (server.put("disk", "file:///nothing"), fetching.TO_SHOW, "not a web address"),
        (f"{server.url}/gone", fetching.TO_SHOW, "HTTP 404"),
    ):
        with pytest.raises(Refused, match=words):
            fetching.fetch(*posted(ann, url, data), limits)
    assert fetching.fetch(*posted(ann, server.put("moved", good), data)) == data


def test_a_public_post_reaches_no_private_address_even_by_a_redirect(user, host):
    ann, chosen, inner, data = user("ann"), host(), host(), picture()
    sending.set_server(ann.session, chosen.url, True)
    for url in (inner.put("a", data), chosen.put("b", f"{inner.url}/a")):
        with pytest.raises(Refused, match="private address"):
            fetching.fetch(*posted(ann, url, data, "wss://public.example"))
    assert (len(chosen.requests), inner.requests) == (1, [])


def test_a_token_for_reading_goes_to_chosen_hosts_only(user, host):
    ann, data = user("ann"), picture()
    ours, other = host(reading_needs_token=True), host(reading_needs_token=True)
    sending.set_server(ann.session, ours.url, True)
    with pytest.raises(Refused, match="401"):
        fetching.fetch(*posted(ann, ours.put("away", other.put("a", data)), data))
    assert other.requests == [("/a", None)]
    assert fetching.fetch(*posted(ann, ours.put("here", data), data)) == data


@pytest.mark.parametrize(
    "name",
    ["../../up.txt", "/etc/x", "..\\x.txt", "..", ".bashrc", "-rf", "a\0b", "é" * 300, "NUL"],
)
def test_a_senders_name_chooses_no_place_and_overwrites_nothing(tmp_path, name):
    file = Attachment("https://files.example/a", filename=name)
    first, second = (saving.save(file, data, tmp_path / "in") for data in (b"1", b"2"))
    assert first.parent == second.parent == tmp_path / "in" and first.name[0] not in ".-"
    assert (first.read_bytes(), second.read_bytes()) == (b"1", b"2")
    assert not saving.may_open(Attachment(file.url, "image/png", filename="x.png.desktop"))


def test_the_cache_drops_what_was_used_longest_ago(tmp_path):
    cache = FileCache(tmp_path, most_bytes=25)
    files = [Attachment("", sha256=sha256(name).hexdigest()) for name in (b"a", b"b", b"c")]
    for age, file in enumerate(files):
        cache.put(file, bytes(10))
        os.utime(tmp_path / file.identity, (age, age))
    assert [cache.get(file) is not None for file in files] == [False, True, True]
    assert cache.clear() == 20


def test_paths_are_read_as_terminals_paste_them(photo):
    escaped = str(photo).replace(" ", "\\ ")
    for pasted in (str(photo), f"'{photo}' ", f'"{photo}"', escaped, f"{photo.as_uri()}\r\n"):
        assert outgoing.paths_in(pasted) == [photo]
    assert outgoing.paths_in(f"{escaped} '{photo}'") == [photo, photo]
    assert outgoing.paths_in(f"it's in {photo}") == outgoing.paths_in(str(photo.parent)) == []
    with pytest.raises(BadInput, match="a folder"):
        outgoing.prepare(photo.parent)


def test_attaching_and_downloading_by_command(cli, embedded, photo, tmp_path):
    relay, ann = embedded(), cli().as_("ann")
    (notes := tmp_path / "notes.txt").write_text("flour")
    relay.put(event("ann", 9007, "", [["h", "g"]]))
    ann("join", f"{relay.url}'g")
    (sent,) = ann.json("send", "g", "two", "--attach", photo, "--attach", notes, "--alt", "red")
    assert "Cleared" in ann("prune", "--yes").err
    saved = ann.json("download", sent["id"], "--to", tmp_path / "in")
    assert [os.path.basename(file["path"]) for file in saved] == ["my photo.png", "notes.txt"]
    assert (tmp_path / "in" / "notes.txt").read_text() == "flour"
    ann("servers", "add", "Files.Example/")
    assert ann("servers", "list").out == "https://files.example\n"


def test_fetching_goes_through_the_proxy(user, host, stack):
    ann, server, data = user("ann"), host(), picture()
    proxy = stack.enter_context(Tunnel(server.server_port, socks=True))
    ann.session.settings_file.save(proxy=f"socks5://127.0.0.1:{proxy.port}")
    server.put("a", "http://cdn.example/b"), server.put("b", data)
    public = posted(ann, "http://files.example/a", data, "wss://public.example")
    assert fetching.fetch(*public) == data and proxy.connections == 2


def test_a_place_can_load_the_pictures_of_a_tribes_members_only(user):
    ann, place = user("ann"), f"{LOCAL}'g"
    ann.store.intake.save([club_definition(), stamp("lead", "bob")], LOCAL)
    assert not fetching.loads_unasked(ann.session, place, pk("bob"))
    fetching.set_loading_rule(ann.session, place, CLUB.key)
    loading = [fetching.loads_unasked(ann.session, place, pk(name)) for name in ("bob", "eve")]
    assert loading == [True, False]


def test_the_words_of_a_direct_message_wait_for_its_file(user, embedded, host, photo):
    relay = embedded()
    ann, bob = user("ann", relay.url), user("bob", relay.url)
    sending.set_server(ann.session, host(refusal="Pay").url, True)
    for person in (ann, bob):
        person.session.set_inbox(relay.url, True)
        person.sync()
    place = conversations.with_people(ann.directory, [bob.pubkey])
    sent = place.write("see the file", files=[outgoing.prepare(photo)])
    file, words = ann.sync().store.outbox.items(sent)
    theirs = conversations.with_people(bob.sync().directory, [ann.pubkey])
    assert (file.state, words.state, theirs.visible(9)) == ("failed", "failed", [])
    assert place.visible(9)[0].files[0].plain_size == len(outgoing.prepare(photo).data)
    ann.session.outbox.discard(file)
    assert "Retry to send it alone" in ann.item(sent).reason
    ann.store.outbox.retry(words)
    ann.sync(), bob.sync()
    assert [post.text for post in theirs.visible(9)] == ["see the file"]


def test_an_edit_changes_the_words_and_keeps_the_files(user, embedded, photo):
    group = group_on(embedded(), ann := user("ann"))
    group.write("lok", files=[outgoing.prepare(photo)])
    ann.sync()
    (before,) = group.visible(5)
    group.edit(before.event, "look")
    ann.sync()
    (after,) = group.visible(5)
    assert (after.text, after.files) == (f"look\n{before.files[0].url}", before.files)


def test_two_names_for_the_same_contents_are_not_merged_in_silence(user, photo):
    (twin := photo.with_name("twin.png")).write_bytes(photo.read_bytes())
    with pytest.raises(BadInput, match="same contents"):
        user("ann").follow(f"{LOCAL}'g").write("", files=[*map(outgoing.prepare, (photo, twin))])
