"""Asking a relay itself to let us in: NIP-43, and the JOIN, LEAVE and ACCESS messages."""

from collections.abc import Awaitable, Callable

from tribes_tui.nostr import kinds
from tribes_tui.nostr.event import Event, Template
from tribes_tui.nostr.relay_info import RelayInfo
from tribes_tui.sync.connection import Connection
from tribes_tui.sync.protocol import Answer


async def before_sending(
    event: Event,
    connection: Connection,
    info: RelayInfo,
    speaks_access: bool,
    has_other_groups: bool,
    sign: Callable[[Template], Awaitable[Event | None]],
) -> Answer | None:
    """Accompany a join or leave request. For the relay as a whole, this stands in for it."""
    if event.kind not in (kinds.JOIN_REQUEST, kinds.LEAVE_REQUEST):
        return None
    joining, group_id, code = (
        event.kind == kinds.JOIN_REQUEST,
        event.value("h"),
        event.value("code"),
    )
    leaving_relay = not (joining or group_id or has_other_groups)
    answer, template = Answer(True), None
    if joining and code:
        template = Template(kinds.RELAY_JOIN, [["-"], ["claim", code]])
    elif leaving_relay:
        template = Template(kinds.RELAY_LEAVE, [["-"]])
    if template and 43 in info.nips and (signed := await sign(template)):
        answer = await connection.publish(signed)
    if speaks_access and joining:
        connection.tell("JOIN", group_id, code, event.content)
    elif speaks_access and leaving_relay:
        connection.tell("LEAVE")
    return None if group_id else answer
