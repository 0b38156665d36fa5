"""Odd bytes in, doubtful widths out, and a terminal that goes away."""

import os
import shutil
import subprocess
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.bench.terminal import Terminal
from tests.support.cli import Cli
from tests.support.users import texts
from tests.support.waiting import PATIENCE, until
from tribes_tui.ui.drawing.cell_widths import pinned
from tribes_tui.ui.input.decoding import Decoder

OLD_MOUSE = bytes.fromhex("1b5b4d43842a")
PHRASE = b"\x1b[32;;25105:30693:36947:20102:21527u"


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (OLD_MOUSE, "\x1b[<35;100;10M"),
        (PHRASE, "我知道了吗"),
        (b"a\xff\xc3\xa9", "aé"),
        (b"\x1b[99999999ux\x1b[55296u", "x"),
        (b"\x1b[13;2u\x1b[1;3A", "\x1b[13;2u\x1b[1;3A"),
        (
            b"\x1b[200~said \x1b[31mFAILED\x1b[0m \x1b]8;;url\x07at\x1b(B "
            b"\xc3\xa9\x1b\x1b[201~\x1b[A",
            "\x1b[200~said FAILED at é\x1b[201~\x1b[A",
        ),
    ],
)
def test_decoding_however_the_bytes_are_split(data, text):
    for cut in range(len(data) + 1):
        decoder = Decoder()
        assert decoder.feed(data[:cut]) + decoder.feed(data[cut:]) == text


def test_a_paste_outlasts_a_pause_but_not_the_loss_of_its_end():
    decoder = Decoder()
    assert decoder.feed(b"\x1b[200~one") + decoder.flush() + decoder.feed(b" two") == ""
    assert "".join(decoder.flush() for _ in range(200)) == "\x1b[200~one two\x1b[201~"


@given(
    st.lists(st.sampled_from([b"\x1b[", b"M", b"u", b";", b":", b"7" * 9]) | st.binary(max_size=3))
)
def test_any_bytes_decode_to_real_characters(pieces):
    decoder = Decoder()
    text = "".join([*map(decoder.feed, pieces), decoder.flush()])
    assert text.encode().decode() == text


def test_the_app_outlasts_odd_bytes_and_leaves_with_its_terminal(ann):
    with closing(Terminal(Cli(ann.session.home.data).argv())) as terminal:
        terminal.shows("help")
        os.write(terminal.screen, OLD_MOUSE + b"\xff" + PHRASE + b"!")
        terminal.shows("吗!")
        # The terminal is not this process's controlling one, so no signal follows.
        os.dup2(os.open(os.devnull, os.O_RDONLY), terminal.screen)
        assert terminal.process.wait(PATIENCE) == 0
    assert ann.session.bookmarks.draft(f"{ann.group.key} Chat").text == "我知道了吗!"


def test_enter_typed_before_the_first_frame_sends(ann):
    with closing(Terminal(Cli(ann.session.home.data).argv())) as terminal:
        os.write(terminal.screen, b"one\rtwo\r")
        until(lambda: terminal.drain(0.05) or texts(ann.group) == ["one", "two"])


def test_a_mistyped_passphrase_is_asked_for_again(ann):
    ann.session.identity.adopt(ann.session.identity.keys, "pw")
    command = Cli(ann.session.home.data).argv("key", "passphrase", "--remove")
    with closing(Terminal(command, start_new_session=True)) as terminal:
        for typed in (b"wp\r", b"pw\r"):
            terminal.shows("Passphrase:")
            os.write(terminal.screen, typed)
        terminal.shows("without a passphrase")


def test_a_crash_while_reading_keys_has_a_failing_status(ann):
    program = (
        "from tribes_tui.ui.input.decoding import Decoder; Decoder.feed = None;"
        "from tribes_tui.cli import main; main()"
    )
    python, _, _, *options = Cli(ann.session.home.data).argv()
    with closing(Terminal([python, "-c", program, *options])) as terminal:
        terminal.shows("help")
        os.write(terminal.screen, b"x")
        terminal.shows("met a bug")
        assert terminal.process.wait(PATIENCE) == 1


def test_the_cursor_is_put_right_after_each_doubtful_cluster():
    assert pinned("\x1b[3;5Ha\x1b[1m❤️b") == "\x1b[3;5Ha\x1b[1m  \x1b[6G❤️\x1b[8Gb"
    assert pinned("\x1b[1;1H👍🏽 ") == "\x1b[1;1H  \x1b[1G👍\x1b[3G "  # No room to spill into.
    for untouched in ("\x1b[1;1Hplain é 日本 ─", "\x1b]9;title ❤️\x07"):
        assert pinned(untouched) == untouched


@pytest.mark.skipif(not shutil.which("tmux"), reason="needs tmux")
@pytest.mark.parametrize("cluster", ["❤️", "👍🏽", "👨‍👩‍👧", "🇯🇵", "1️⃣"])
def test_borders_hold_in_tmux(tmp_path, cluster):
    def tmux(*arguments):
        command = ["tmux", "-u", "-f", os.devnull, "-S", "socket", *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout.strip()

    (tmp_path / "frame").write_text(pinned(f"\x1b[1;1H{cluster} {cluster}{' ' * 9}|"))
    tmux("new-session", "-d", "cat frame -")
    try:
        until(lambda: "|" in tmux("capture-pane", "-p"))
        assert tmux("display-message", "-p", "#{cursor_x}") == "15"
    finally:
        tmux("kill-server")
