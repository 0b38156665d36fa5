"""The tribe rules, written down as plainly as possible, to hold the engine against."""

from tribes_tui.tribes.stamps import Verb


def standing_stamps(stamps):
    latest = {}
    for stamp in sorted(
        sorted(stamps, key=lambda s: s.id, reverse=True), key=lambda s: s.created_at
    ):
        latest[stamp.stamper, stamp.on_event, stamp.target] = stamp
    return [stamp for stamp in latest.values() if stamp.verb is not Verb.WITHDRAW]


def resolve(lead, stamps):
    """Members as (level, parent, transitive), and the level of each ban."""
    on_keys = [stamp for stamp in standing_stamps(stamps) if not stamp.on_event]
    members, banned = {lead: (0, None, True)}, {}
    for level in range(len(on_keys) + 1):
        voices = {key for key, (at, _, transitive) in members.items() if at == level and transitive}
        said = [s for s in on_keys if s.stamper in voices and s.target not in {*members, *banned}]
        for key in {stamp.target for stamp in said}:
            grants = [s for s in said if s.target == key and s.verb is Verb.GRANT]
            if grants:
                best = min(grants, key=lambda s: (not s.transitive, s.created_at, s.id))
                members[key] = (level + 1, best.stamper, any(s.transitive for s in grants))
            else:
                banned[key] = level
    return members, banned


def curated(lead, stamps, event_id, author):
    members, banned = resolve(lead, stamps)
    deciding = members[author][0] - 1 if author in members else banned.get(author, float("inf"))
    votes = [
        (members[s.stamper][0], s.verb)
        for s in standing_stamps(stamps)
        if s.on_event
        and s.target == event_id
        and s.stamper in members
        and members[s.stamper][0] <= deciding
    ]
    return (min(votes)[0], Verb.GRANT) in votes if votes else author in members
