"""Putting our edits on top of a version of a list, profile or definition."""

from collections.abc import Sequence

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Tag, Template, revision
from tribes_tui.nostr.lists import ListEdit, parse_private_tags
from tribes_tui.nostr.people import edited_profile
from tribes_tui.store import Store
from tribes_tui.store.database import as_json
from tribes_tui.store.list_edits import edited
from tribes_tui.sync.signer import Declined, Signer


class ListMerger:
    def __init__(self, store: Store, signer: Signer) -> None:
        self._lists = store.lists
        self._signer = signer
        self._unopened: dict[str, str] = {}  # By id, the signer's refusal; or "" if nobody could.

    async def unseal(self, event: Event) -> str:
        """Decrypt its private part. Gives the signer's words if it will not."""
        if self._lists.private_tags(event) is None and event.id not in self._unopened:
            try:
                text = await self._signer.decrypt(self._signer.pubkey, event.content)
            except ValueError:
                text = ""
            except Declined as error:
                return self._unopened.setdefault(event.id, str(error))
            if (tags := parse_private_tags(text)) is None:
                return self._unopened.setdefault(event.id, "")
            self._lists.set_private_tags(event, tags)
        return self._unopened.get(event.id, "")

    def contents(
        self, kind: int, base: Event | None, edits: Sequence[ListEdit]
    ) -> tuple[list[Tag], list[Tag] | str]:
        """The tags; and the private entries, or the content where it is not a list of those."""
        tags, content = (base.tags, base.content) if base else ([], "")
        if kind == kinds.PROFILE:
            for edit in edits:
                content = edited_profile(content, edit.profile or {})
            return tags, content
        private = self._lists.private_tags(base) if base and kind in kinds.SEALED_LISTS else []
        if private is None or kind not in kinds.SEALED_LISTS:
            return edited(tags, [], [e for e in edits if not (e.private and e.entry)])[0], content
        return edited(tags, private, edits)

    async def merged(
        self, kind: int, base: Event | None, newest: Event | None, edits: Sequence[ListEdit]
    ) -> Template | None:
        """None if the newest version is someone else's, and has all that we would put in."""
        (tags, inside), before = self.contents(kind, base, edits), self.contents(kind, base, [])
        if (tags, inside) == before and newest == base:
            return None
        if isinstance(inside, str):
            content = inside
        elif inside == before[1]:
            content = base.content if base else ""
        else:
            me = self._signer.pubkey
            content = await self._signer.encrypt(me, as_json(inside)) if inside else ""
        latest = max(filter(None, (base, newest)), key=lambda e: e.created_at, default=None)
        return revision(latest, kind, tags, content)
