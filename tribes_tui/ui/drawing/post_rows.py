"""How a post looks: as a chat message, as an entry in a feed, and in a thread."""

from functools import partial

from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.client import wording
from tribes_tui.client.post import Post
from tribes_tui.nostr import kinds
from tribes_tui.ui.drawing import chat_text, file_lines, poll_bars, prose
from tribes_tui.ui.drawing.lines import clickable, literal, spread, wrap
from tribes_tui.ui.drawing.look import Look
from tribes_tui.ui.drawing.pictures import Exhibit
from tribes_tui.ui.drawing.rows import Row
from tribes_tui.ui.drawing.times import clock, when

_LONGEST_SHOWN = 100_000  # Characters, even when unfolded.
_DEEPEST_INDENT = 8
_TIME_COLUMN = 6


class PostRow(Row, frozen=True):
    post: Post
    unfolded: bool = False

    @property
    def is_veiled(self) -> bool:
        return bool(self.post.withheld or self.post.warning) and not self.unfolded

    @property
    def exhibits(self) -> list[Exhibit]:
        post, files = self.post, () if self.is_veiled else self.post.files
        return [Exhibit(file, post.event, post.place, not post.withheld) for file in files]

    def veil(self, look: Look, width: int) -> Text:
        post = self.post
        why = (
            f"⊘ {post.author}: {post.withheld}"
            if post.withheld
            else f"⚠ {post.author}: {post.warning}"
        )
        return spread(
            literal(safe.line(why), look.muted),
            literal(" [show]", look.primary + clickable("unfold")),
            width,
        )

    def body(self, look: Look, width: int, most_lines: int, lead: Text | None = None) -> list[Text]:
        """Never empty, unless a title says it all."""
        post, lines = self.post, self._words(look, width, most_lines, lead)
        if post.files and not post.poll:
            lines = [line for line in lines if lead or len(lines) > 1 or line.plain.strip()]
            return [*lines, *file_lines.draw(look, self.key, self.exhibits, width)]
        if post.poll:
            return [*lines, *poll_bars.draw(look, post.poll, width, unfolded=self.unfolded)]
        if any(line.plain.strip() for line in lines) or safe.line(post.title):
            return lines
        return [literal(wording.NO_TEXT, look.muted)]

    def _words(self, look: Look, width: int, most_lines: int, lead: Text | None) -> list[Text]:
        post = self.post
        text = wording.beside_files(post.event, post.text, post.files)
        words = text[: _LONGEST_SHOWN if self.unfolded else most_lines * width + 2000]
        if post.is_action:
            lead = Text.assemble(("* ", look.muted), look.person(post.event.pubkey), " ")
            lines = chat_text.draw(look, words.removeprefix(wording.ACTION), width, lead)
        elif post.is_markdown and not lead:
            lines = prose.markdown(look, words, width)
        else:
            lines = chat_text.draw(look, words, width, lead)
        for line in lines if post.is_action or post.poll else ():
            line.stylize("italic" if post.is_action else "bold")
        if len(words) < len(text) or (len(lines) > most_lines + 1 and not self.unfolded):
            more = literal("… [more]", look.primary + clickable("unfold"))
            if self.unfolded:
                more = literal("… too long to show [copy all]", look.primary + clickable("copy"))
            kept = (
                lines
                if self.unfolded
                else [line for line in lines if line or most_lines > 3][:most_lines]
            )
            return [*kept, more]
        return lines

    def quote(self, look: Look, width: int) -> list[Text]:
        if (quote := self.post.quote) is None:
            return []
        words = f"{quote.author}: {quote.text}" if quote.author else "a message that is not here"
        line = Text.assemble(("╭ ", look.faint), literal(words, look.muted + clickable("original")))
        line.truncate(width, overflow="ellipsis")
        return [line]

    def with_edit_mark(self, look: Look, lines: list[Text], width: int) -> list[Text]:
        if not self.post.edited:
            return lines
        mark = literal("(edited)", look.muted)
        if lines and lines[-1].cell_len + 1 + mark.cell_len <= width:
            return [*lines[:-1], Text.assemble(lines[-1], " ", mark)]
        return [*lines, mark]

    def marks(self, look: Look) -> list[Text]:
        """Reactions, remarks and the state of delivery."""
        post = self.post
        found = [
            literal(
                f"[{r.symbol} {r.count}]" if r.mine else f"{r.symbol} {r.count}",
                look.primary if r.mine else look.muted,
            )
            for r in post.reactions
        ]
        found += [literal(safe.line(remark), look.muted) for remark in post.remarks]
        found += [literal("◷ waiting for a moderator", look.warning)] if post.waiting else []
        found += [literal(f"⊘ {safe.line(post.withheld)}", look.warning)] if post.withheld else []
        if post.unsent and post.unsent.state == "failed":
            is_edit = post.edited or post.unsent.event.kind == kinds.EDIT
            what = "edit not sent" if is_edit else "not sent"
            found.append(literal(f"✕ {what}: {safe.line(post.unsent.reason)}", look.error))
            found.append(literal("[retry]", look.primary + clickable("retry")))
        elif post.unsent:
            why = f": {safe.line(post.unsent.reason)}" if post.unsent.reason else ""
            found.append(literal(f"◌ waiting to be sent{why}", look.warning))
        return found


class MessageRow(PostRow, frozen=True):
    continues: bool = False  # The same author as just before.

    def draw(self, look: Look, width: int) -> list[Text]:
        if self.is_veiled:
            return [self.veil(look, width)]
        if look.compact:
            return self._draw_compactly(look, width)
        post, lines = self.post, []
        if not self.continues:
            header = Text.assemble(
                look.person(post.event.pubkey), "  ", (clock(post.event.created_at), look.muted)
            )
            header.append(" ✓" * (post.mine and not post.unsent), look.muted)
            header.append("  @ you" * post.mentions_me, look.accent)
            lines += [Text()] * look.roomy + [header]
        lines += self.quote(look, width)
        lines += wrap(literal(safe.line(post.title), look.bold), width) if post.title else []
        lines += self.with_edit_mark(look, self.body(look, width, 12), width)
        return lines + (wrap(Text("  ").join(marks), width) if (marks := self.marks(look)) else [])

    def _draw_compactly(self, look: Look, width: int) -> list[Text]:
        """Time, name and words on one line. More lines are indented, so none passes for a post."""
        post, time = self.post, clock(self.post.event.created_at).ljust(_TIME_COLUMN - 1)
        width -= _TIME_COLUMN
        lead = Text.assemble(look.person(post.event.pubkey), " ")
        lead.append(literal(f"{safe.line(post.title)} " if post.title else "", look.bold))
        lines = self.with_edit_mark(look, self.body(look, width, 6, lead), width)
        if marks := Text("  ").join(self.marks(look)):
            fits = lines[-1].cell_len + 2 + marks.cell_len <= width
            lines += [Text.assemble(lines.pop(), "  ", marks)] if fits else wrap(marks, width)
        indent = " " * _TIME_COLUMN
        return [
            *(Text.assemble(indent, line) for line in self.quote(look, width)),
            Text.assemble((time, look.mention if post.mentions_me else look.muted), " ", lines[0]),
            *(Text.assemble(indent, line) for line in lines[1:]),
        ]


class FeedRow(PostRow, frozen=True):
    where: str = ""  # The place, in a list that mixes places.

    def byline(self, look: Look, width: int) -> list[Text]:
        post = self.post
        facts = [
            self.where,
            when(post.event.created_at),
            "edited" * post.edited,
            safe.count(post.replies, "reply", "replies") if post.replies else "",
        ]
        parts = [
            look.person(post.event.pubkey),
            *(literal(fact, look.muted) for fact in facts if fact),
        ]
        return wrap(literal(" · ", look.faint).join([*parts, *self.marks(look)]), width)

    def draw(self, look: Look, width: int) -> list[Text]:
        if not look.compact:
            return [*self._entry(look, width, 3), Text()]
        first, *rest = self._entry(look, width - 2, 1)
        return [first, *(Text.assemble("  ", line) for line in rest)]

    def _entry(self, look: Look, width: int, most_lines: int) -> list[Text]:
        if self.is_veiled:
            return [self.veil(look, width)]
        body = partial(self.body, look, width)
        if title := literal(safe.line(self.post.title), look.bold):
            return [*wrap(title, width), *body(most_lines), *self.byline(look, width)]
        return [*self.byline(look, width), *self.quote(look, width), *body(2 * most_lines)]


class ThreadRow(FeedRow, frozen=True):
    collapsed: bool = False

    def draw(self, look: Look, width: int) -> list[Text]:
        post = self.post
        margin = literal(
            "│ " * min(max(0, post.depth - 1), _DEEPEST_INDENT, width // 6), look.faint
        )
        width -= margin.cell_len
        if self.collapsed:
            lines = [
                Text.assemble(
                    "▸ ", look.person(post.event.pubkey), (f" and {post.replies} more", look.muted)
                )
            ]
        elif self.is_veiled:
            lines = [self.veil(look, width)]
        else:
            lines = wrap(literal(safe.line(post.title), look.bold), width) if post.title else []
            lines += self.byline(look, width)
            lines += [Text()] * (post.depth == 0) + self.body(look, width, 40)
        return [
            *(Text.assemble(margin, line) for line in lines),
            *[Text()] * (look.roomy or not post.depth),
        ]
