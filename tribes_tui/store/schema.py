"""The database format. To change it, append a migration; never edit a released one.

Columns named `place`, `relay`, `tag` and `context` of type INTEGER hold `database.number(text)`.
"""

APPLICATION_ID = 0x54524942  # "TRIB"

_FORMAT_1 = """
CREATE TABLE events (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,  -- order of arrival, never reused
    id TEXT NOT NULL UNIQUE,
    pubkey TEXT NOT NULL,
    kind INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    address TEXT,
    expires_at INTEGER,
    signed INTEGER NOT NULL,
    json TEXT NOT NULL
);
CREATE INDEX events_by_author ON events (substr(pubkey, 1, 10), kind, created_at);
CREATE INDEX events_by_kind ON events (kind, created_at);
CREATE UNIQUE INDEX events_by_address ON events (address) WHERE address IS NOT NULL;
CREATE INDEX events_by_expiry ON events (expires_at) WHERE expires_at IS NOT NULL;

CREATE TABLE tags (
    tag INTEGER, created_at INTEGER, seq INTEGER, kind INTEGER,
    PRIMARY KEY (tag, created_at, seq)
) WITHOUT ROWID;

CREATE TABLE placed (
    place INTEGER, lane INTEGER, created_at INTEGER, seq INTEGER,
    PRIMARY KEY (place, lane, created_at, seq)
) WITHOUT ROWID;

CREATE TABLE sources (
    seq INTEGER, relay INTEGER, delivered INTEGER NOT NULL,  -- 0: ours, and still on its way there
    PRIMARY KEY (seq, relay)
) WITHOUT ROWID;

CREATE TABLE tombstones (
    target TEXT,  -- an event id or address
    owner TEXT,  -- the author who deleted it, or the key of the group that did
    until INTEGER NOT NULL,
    PRIMARY KEY (target, owner)
) WITHOUT ROWID;

CREATE TABLE stamps (
    context INTEGER, seq INTEGER, target TEXT,
    id TEXT, stamper TEXT, on_event INTEGER, verb INTEGER, transitive INTEGER, created_at INTEGER,
    PRIMARY KEY (context, seq, target)
) WITHOUT ROWID;
CREATE TABLE stamp_counts (context INTEGER PRIMARY KEY, count INTEGER NOT NULL);

CREATE TABLE names (pubkey TEXT PRIMARY KEY, name TEXT, folded TEXT) WITHOUT ROWID;
CREATE INDEX names_by_folded ON names (folded);

CREATE VIRTUAL TABLE search USING fts5(
    text, content='', columnsize=0,
    tokenize="unicode61 remove_diacritics 2 categories 'L* N* Co M* So'"
);

INSERT INTO search (search, rank) VALUES ('automerge', 12);

CREATE TABLE relays (id INTEGER PRIMARY KEY, url TEXT NOT NULL, info TEXT NOT NULL DEFAULT '');

CREATE TABLE coverage (
    place TEXT, relay TEXT, want TEXT, since INTEGER, until INTEGER NOT NULL,
    PRIMARY KEY (place, relay, want, since)
) WITHOUT ROWID;

CREATE TABLE checks (
    place TEXT, relay TEXT, problem TEXT NOT NULL, PRIMARY KEY (place, relay)
) WITHOUT ROWID;

CREATE TABLE joined (
    key TEXT PRIMARY KEY,
    relays TEXT NOT NULL,
    joined_at INTEGER NOT NULL,
    listed INTEGER NOT NULL DEFAULT 0  -- seen in the user's published list
);
CREATE TABLE unread (place INTEGER, seq INTEGER, PRIMARY KEY (place, seq)) WITHOUT ROWID;

CREATE TABLE outbox (
    item INTEGER PRIMARY KEY AUTOINCREMENT,
    batch INTEGER NOT NULL,
    chained INTEGER NOT NULL,
    place TEXT NOT NULL,
    label TEXT NOT NULL,
    kind INTEGER NOT NULL,
    event_id TEXT NOT NULL,
    signed INTEGER NOT NULL,
    json TEXT NOT NULL,
    queued_at INTEGER NOT NULL
);
CREATE INDEX outbox_by_event ON outbox (event_id);
CREATE INDEX outbox_by_batch ON outbox (batch);
CREATE INDEX outbox_by_place ON outbox (place, kind);
CREATE INDEX outbox_unsigned ON outbox (item) WHERE NOT signed;

CREATE TABLE outbox_targets (
    item INTEGER REFERENCES outbox ON DELETE CASCADE,
    relay TEXT,
    required INTEGER NOT NULL,
    state TEXT NOT NULL DEFAULT 'waiting',
    reason TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (item, relay)
) WITHOUT ROWID;
CREATE INDEX outbox_open ON outbox_targets (relay, item) WHERE state != 'sent';

CREATE TABLE list_edits (id INTEGER PRIMARY KEY AUTOINCREMENT, kind INTEGER, edit TEXT NOT NULL);

CREATE TABLE notes (
    subject TEXT, name TEXT, value TEXT NOT NULL, PRIMARY KEY (subject, name)
) WITHOUT ROWID;

CREATE TABLE topics (topic TEXT PRIMARY KEY, version INTEGER NOT NULL) WITHOUT ROWID;
CREATE INDEX topics_by_version ON topics (version);
"""

_FORMAT_2 = """
CREATE TABLE group_state (  -- what each group's own relay served last, signed or not
    relay TEXT, group_id TEXT, kind INTEGER, pubkey TEXT, json TEXT NOT NULL,
    PRIMARY KEY (relay, group_id, kind, pubkey)
);
INSERT INTO group_state SELECT url, substr(address, 72), kind, pubkey, json
    FROM events JOIN sources USING (seq) JOIN relays ON relays.id = sources.relay
    WHERE kind IN (39000, 39001, 39002, 39003, 39005);

CREATE TABLE lessons (  -- see nostr/abilities.py
    relay TEXT, ability TEXT, can INTEGER NOT NULL, words TEXT NOT NULL, learnt_at INTEGER NOT NULL,
    PRIMARY KEY (relay, ability)
) WITHOUT ROWID;
INSERT INTO lessons SELECT name, 'public stamps', value = 'no', '', strftime('%s', 'now')
    FROM notes WHERE subject = 'withholds stamps';
DELETE FROM notes WHERE subject = 'withholds stamps';

CREATE TABLE clocks (relay TEXT PRIMARY KEY, theirs INTEGER NOT NULL, ours INTEGER NOT NULL);

-- Format 1 believed a reconciliation that a relay had cut short. Each stream is read again.
CREATE TABLE doubted (
    place TEXT, relay TEXT, want TEXT, since INTEGER NOT NULL, PRIMARY KEY (place, relay, want)
) WITHOUT ROWID;
INSERT INTO doubted SELECT place, relay, want, min(since) FROM coverage GROUP BY 1, 2, 3;

-- When a catch-up last went well.
ALTER TABLE checks ADD COLUMN current_at INTEGER;
UPDATE checks SET current_at =
    (SELECT max(until) FROM coverage WHERE place = checks.place AND relay = checks.relay);
DELETE FROM coverage;

-- For an event that replaces a whole: the tags that its author saw, as JSON.
ALTER TABLE outbox ADD COLUMN basis TEXT;
ALTER TABLE outbox ADD COLUMN sent_at REAL;
ALTER TABLE outbox ADD COLUMN unconfirmed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE outbox ADD COLUMN remark TEXT NOT NULL DEFAULT '';
CREATE INDEX outbox_unconfirmed ON outbox (item) WHERE unconfirmed;

-- See store/revisions.py.
CREATE TABLE revised (address TEXT PRIMARY KEY, base TEXT, stale INTEGER NOT NULL);
CREATE TABLE own_versions (id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE carried_edits (
    address TEXT, subject TEXT, edit TEXT NOT NULL,
    since INTEGER NOT NULL,  -- the date of our first version with it
    spare INTEGER NOT NULL, salvaged INTEGER NOT NULL,
    PRIMARY KEY (address, subject)
);
CREATE TABLE copies (
    address TEXT, relay TEXT, id TEXT NOT NULL, created_at INTEGER NOT NULL,
    is_ours INTEGER NOT NULL, was_taken_in INTEGER NOT NULL,
    PRIMARY KEY (address, relay)
) WITHOUT ROWID;
DELETE FROM notes WHERE subject = 'profile sent';

-- See store/versions.py and store/refiling.py.
CREATE TABLE overlays (seq INTEGER PRIMARY KEY, target TEXT NOT NULL, applied_to INTEGER);
CREATE INDEX overlays_by_target ON overlays (target);
CREATE INDEX overlays_applied ON overlays (applied_to) WHERE applied_to IS NOT NULL;
CREATE TABLE successions (
    old TEXT, new TEXT, pubkey TEXT NOT NULL, was_seen INTEGER NOT NULL, UNIQUE (old, new)
);
CREATE INDEX successions_by_new ON successions (new);
CREATE TABLE withdrawn (
    id TEXT PRIMARY KEY, group_id TEXT, pubkey TEXT, created_at INTEGER, noticed_at INTEGER,
    was_unread INTEGER
) WITHOUT ROWID;
INSERT INTO notes SELECT 'refiling', 'due', 'yes' FROM events LIMIT 1;

-- See store/direct_messages.py.
CREATE TABLE opened (id TEXT PRIMARY KEY) WITHOUT ROWID;
CREATE TABLE side_rumors (  -- deletions; and reactions, which have a target
    id TEXT PRIMARY KEY, pubkey TEXT NOT NULL, target TEXT, json TEXT NOT NULL
);
CREATE INDEX side_rumors_by_target ON side_rumors (target);
CREATE TABLE speakers (
    key TEXT, pubkey TEXT, last_at INTEGER NOT NULL, PRIMARY KEY (key, pubkey)
) WITHOUT ROWID;

CREATE TABLE uploads (  -- see store/uploads.py
    place TEXT, url TEXT, sha256 TEXT NOT NULL, mime TEXT NOT NULL, name TEXT NOT NULL,
    may_be_public INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (place, url)
);
CREATE TABLE hosted_files (  -- only in the embedded relay's database
    sha256 TEXT, pubkey TEXT, size INTEGER NOT NULL, mime TEXT NOT NULL, uploaded INTEGER NOT NULL,
    UNIQUE (sha256, pubkey)
);
"""

MIGRATIONS = [_FORMAT_1, _FORMAT_2]
