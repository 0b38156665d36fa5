"""What a write can announce as changed, besides the key of a place."""

PLACES = "places"  # Joined, left or set up differently.
GROUPS = "groups"  # Some group's state or roster.
PROFILES = "profiles"
LISTS = "lists"  # Someone's replaceable list, or an edit of ours that waits.
POSTS = "posts"  # Any other event outside groups.
STAMPS = "stamps"
STAMP_REMOVED = "stamp removed"
OUTBOX = "outbox"
RELAYS = "relays"
READ = "read"


def approval_removed(community: str) -> str:
    return f"approval removed from {community}"
