import pytest

from tests.support.events import event
from tests.support.file_host import FileHost, imeta, picture
from tribes_tui.client.files import fetching, outgoing, sending

BLUR = "blurhash L00000fQfQfQfQfQfQfQfQfQfQfQ"
RED = picture()


@pytest.fixture
def server(stack):
    return stack.enter_context(FileHost())


def shown(server, name, data=RED, *tags, author="bob"):
    about = imeta(server.put(name, data), data, "m image/png", "dim 900x600", BLUR, f"alt {name}")
    return event(author, 9, "", [["h", "g"], about, *tags])


def cells(screen):
    return [(y, line.count("▀")) for y, line in enumerate(screen.lines) if "▀▀▀" in line]


async def test_a_blur_holds_the_place_until_a_key_loads_the_picture(ann, server):
    ann.hears(shown(server, "tomato"))
    async with ann.app() as screen:
        await screen.press("shift+tab")
        await screen.sees("tomato [load]", "▀▀▀")
        await screen.settle()
        blurred = cells(screen)
        assert server.requests == []
        await screen.press("f")
        await screen.sees("tomato [view]", "f view")
        await screen.settle()
        colours = {s.style.color.triplet for line in screen.strips for s in line if s.text == "▀"}
        assert (cells(screen), colours) == (blurred, {(200, 30, 30)})
        await screen.press("f")
        await screen.until(lambda: len(cells(screen)) > 2 * len(blurred))


async def test_loading_always_spares_what_is_covered_and_explains_what_is_broken(ann, server):
    fetching.set_loading_rule(ann.session, ann.group.key, fetching.ALWAYS)
    ann.hears(shown(server, "gore", RED, ["content-warning", "ugh"]), shown(server, "bad", b"no"))
    async with ann.app() as screen:
        await screen.sees("✕ it is damaged", "ugh")
        await screen.settle()
        assert server.requests == [("/bad", None)] and "gore" not in screen.text


async def test_without_colour_there_is_a_line_and_a_way_to_save(ann, server, monkeypatch, tmp_path):
    monkeypatch.setenv("NO_COLOR", "1")
    ann.hears(shown(server, "tomato"))
    async with ann.app() as screen:
        await screen.sees("tomato · image/png · tomato [save] [open]")
        await screen.press("shift+tab", "F", "ctrl+u")
        await screen.type(str(tmp_path / "in"))
        await screen.press("enter")
        await screen.sees("Saved as")
        assert (tmp_path / "in" / "tomato.png").read_bytes() == RED and not cells(screen)


async def test_attaching_by_a_drop_and_by_completion(ann, server, tmp_path):
    sending.set_server(ann.session, server.url, True)
    (path := tmp_path / "a pie.png").write_bytes(RED)
    async with ann.app() as screen:
        await screen.type(f"'{path}'")
        await screen.sees("Attach this file?")
        await screen.press("escape")
        await screen.until(lambda: screen.draft == f"'{path}'")
        screen.ui.drafts.amend(text="")
        await screen.type(f"/attach {tmp_path}/a p")
        await screen.press("tab", "enter", *"pie", "enter")
        await screen.sees("a pie.png [detach]")
        await screen.press("enter")
        await screen.sees("[view]", "waiting to be sent")
    assert [file.alt for file in ann.group.visible(1)[0].files] == ["pie"]
    assert not server.pages


async def test_editing_a_post_in_the_outbox_keeps_its_file(ann, server, tmp_path):
    sending.set_server(ann.session, server.url, True)
    (path := tmp_path / "pie.png").write_bytes(RED)
    ann.group.write("", files=[outgoing.prepare(path)])
    async with ann.app() as screen:
        await screen.press("shift+tab", "g", "o")
        await screen.sees("[pie.png]")
        await screen.press("e")
        await screen.sees("keep pie.png")
        assert server.url not in screen.text
        await screen.type("a caption")
        await screen.press("enter")
        await screen.until(lambda: "a caption" in ann.group.visible(1)[0].text)
    assert [file.name for file in ann.group.visible(1)[0].files] == ["pie.png"]
