"""How a post looks: as a chat message, as an entry in a feed, and in a thread."""

from rich.text import Text

from tribes_tui.client import text as safe
from tribes_tui.client.post import Post
from tribes_tui.nostr import kinds
from tribes_tui.ui import prose
from tribes_tui.ui.look import Look, clock, literal, spread, when, wrap
from tribes_tui.ui.row_list import Row

_LONGEST_SHOWN = 100_000  # Characters, even when unfolded.
_DEEPEST_INDENT = 8


class PostRow(Row, frozen=True):
    post: Post
    unfolded: bool = False

    @property
    def is_veiled(self) -> bool:
        return bool(self.post.withheld or self.post.warning) and not self.unfolded

    def veil(self, look: Look, width: int) -> Text:
        post = self.post
        why = (
            f"⊘ {post.author}: {post.withheld}"
            if post.withheld
            else f"⚠ {post.author}: {post.warning}"
        )
        return spread(literal(safe.line(why), look.muted), literal(" [→ show]", look.muted), width)

    def body(self, look: Look, width: int, most_lines: int, *, markdown: bool) -> list[Text]:
        words = self.post.text[: _LONGEST_SHOWN if self.unfolded else most_lines * width + 2000]
        lines = (prose.markdown if markdown else prose.plain)(look, words, width)
        if len(words) < len(self.post.text) or (len(lines) > most_lines + 1 and not self.unfolded):
            more = "… too long to show; y copies all of it" if self.unfolded else "… → more"
            kept = (
                lines
                if self.unfolded
                else [line for line in lines if line or most_lines > 3][:most_lines]
            )
            return [*kept, literal(more, look.muted)]
        return lines

    def quote(self, look: Look, width: int) -> list[Text]:
        if (quote := self.post.quote) is None:
            return []
        words = f"{quote.author}: {quote.text}" if quote.author else "a message that is not here"
        return [
            spread(Text.assemble(("╭ ", look.faint), literal(words, look.muted)), Text(), width)
        ]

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
            found.append(
                literal(
                    f"✕ not sent: {safe.line(post.unsent.reason)} (select it, then R)", look.error
                )
            )
        elif post.unsent:
            found.append(literal("◌ waiting to be sent", look.warning))
        return found


class MessageRow(PostRow, frozen=True):
    continues: bool = False  # The same author as just before.

    def draw(self, look: Look, width: int) -> list[Text]:
        if self.is_veiled:
            return [self.veil(look, width)]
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
        lines += self.body(look, width, 12, markdown=False)
        return lines + (wrap(Text("  ").join(marks), width) if (marks := self.marks(look)) else [])


class FeedRow(PostRow, frozen=True):
    where: str = ""  # The place, in a list that mixes places.

    def byline(self, look: Look, width: int) -> list[Text]:
        post = self.post
        facts = [
            self.where,
            when(post.event.created_at),
            safe.count(post.replies, "reply", "replies") if post.replies else "",
        ]
        parts = [
            look.person(post.event.pubkey),
            *(literal(fact, look.muted) for fact in facts if fact),
        ]
        return wrap(literal(" · ", look.faint).join([*parts, *self.marks(look)]), width)

    def draw(self, look: Look, width: int) -> list[Text]:
        if self.is_veiled:
            return [self.veil(look, width), Text()]
        title = (
            wrap(literal(safe.line(self.post.title), look.bold), width) if self.post.title else []
        )
        body = self.body(
            look, width, 3 if title else 6, markdown=self.post.event.kind != kinds.CHAT
        )
        if title:
            return [*title, *body, *self.byline(look, width), Text()]
        return [*self.byline(look, width), *self.quote(look, width), *body, Text()]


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
            lines += [Text()] * (post.depth == 0) + self.body(look, width, 40, markdown=True)
        return [
            *(Text.assemble(margin, line) for line in lines),
            *[Text()] * (look.roomy or not post.depth),
        ]
