"""Uploading the files that posts in the outbox wait for."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from tribes_tui.errors import Refused
from tribes_tui.nostr import blossom, kinds
from tribes_tui.store import Store, notes
from tribes_tui.store.outbox_items import NOT_UPLOADED, Item, State
from tribes_tui.store.uploads import Upload
from tribes_tui.sync import file_transfer
from tribes_tui.sync.file_routes import NO_SERVER, FileRoutes
from tribes_tui.sync.net import Network, Unreachable
from tribes_tui.sync.signer import Declined, Signer, SignerUnavailable


class Uploading(NamedTuple):
    name: str
    done: int
    total: int


async def keeps_files(store: Store, routes: FileRoutes, network: Network, host: str) -> bool:
    """Ask a relay, and remember. Raises Unreachable."""
    does = await file_transfer.is_host(network, host, public_only=not routes.is_chosen(host))
    store.notes.set(notes.KEEPS_FILES, host, "yes" if does else "no")
    return does


class Uploader:
    def __init__(
        self,
        store: Store,
        routes: FileRoutes,
        network: Network,
        signer: Signer,
        on_progress: Callable[[], None],
    ) -> None:
        self.under_way: Uploading | None = None
        self._store = store
        self._routes = routes
        self._network = network
        self._signer = signer
        self._on_progress = on_progress

    async def catch_up(self, is_wanted: Callable[[Item], bool]) -> None:
        """Raises Unreachable if something is left to try again."""
        uploads, trouble = self._store.uploads, ""
        uploads.drop_unwanted()
        for upload in uploads.all():
            waiting = [item for item in uploads.held_by(upload) if item.state == "waiting"]
            waiting = [item for item in waiting if any(t.required for t in item.targets)]
            if not any(map(is_wanted, waiting)) or self._must_join_first(waiting[0]):
                continue
            try:
                uploads.finish(upload, await self._send(upload))
            except Refused as error:
                may_pass = isinstance(error, Unreachable | SignerUnavailable)
                may_pass &= not isinstance(error, Declined)
                self._tell(upload, "waiting" if may_pass else "failed", str(error))
                trouble = str(error) if may_pass else trouble
            finally:
                self.under_way = None
                self._on_progress()
        if trouble:
            raise Unreachable(trouble)

    def _must_join_first(self, item: Item) -> bool:
        """Some hosts take files from their members only."""
        request = self._store.outbox.latest(item.place, kinds.JOIN_REQUEST)
        return bool(request and request.state == "waiting" and request.number < item.number)

    async def _send(self, upload: Upload) -> str:
        servers, problems, may_pass = await self._servers(upload), [], False
        data = await asyncio.to_thread(self._store.uploads.data, upload.sha256)

        def progress(done: int, total: int) -> None:
            self.under_way = Uploading(upload.name, done, total)
            self._on_progress()

        for server in servers:
            if not upload.may_be_public and (doubt := self._routes.exposure(upload.place, server)):
                raise Refused(f"{doubt} Retry, and you will be asked")
            if data is None:
                return upload.url  # Another process has sent it, so `finish` does nothing.
            try:
                return await file_transfer.upload(
                    self._network, self._signer, server, data, upload.sha256, upload.mime, progress
                )
            except SignerUnavailable:
                raise
            except Refused as error:
                may_pass |= isinstance(error, Unreachable)
                problems.append(f"{blossom.short(server)}: {error}")
        raise (Unreachable if may_pass else Refused)("; ".join(problems))

    async def _servers(self, upload: Upload) -> list[str]:
        """A group's relay that does not answer is waited for, and not passed over."""
        doubt = ""
        for host in self._routes.relay_hosts(upload.place):
            try:
                if await keeps_files(self._store, self._routes, self._network, host):
                    return [host]
            except Unreachable as error:
                doubt = f"{blossom.short(host)}: {error}"
        if doubt:
            raise Unreachable(doubt)
        if servers := self._routes.own_servers():
            return servers
        raise Refused(f"the relay keeps no files; {NO_SERVER}, and retry")

    def _tell(self, upload: Upload, state: State, why: str) -> None:
        reason = f"{NOT_UPLOADED} {upload.name}: {why}"
        for item in self._store.uploads.held_by(upload):
            for target in item.targets:
                if target.state == "waiting" and (state, reason) != ("waiting", target.reason):
                    self._store.outbox.settle(item, target.relay, state, reason)
