"""The SQLite database: the event cache, and what no relay can give back. All SQL lives here."""

from pathlib import Path

from tribes_tui.store import refiling
from tribes_tui.store.coverage import Coverage
from tribes_tui.store.database import Database
from tribes_tui.store.direct_messages import DirectMessages
from tribes_tui.store.events import Events
from tribes_tui.store.exit_gate import ExitGate
from tribes_tui.store.group_state import GroupState
from tribes_tui.store.insiders import Insiders
from tribes_tui.store.intake import Intake
from tribes_tui.store.joined import JoinedPlaces
from tribes_tui.store.lists import OwnLists
from tribes_tui.store.names import Names
from tribes_tui.store.notes import Notes
from tribes_tui.store.outbox import Outbox
from tribes_tui.store.own_state import OwnState
from tribes_tui.store.private_places import PrivatePlaces
from tribes_tui.store.readings import Readings
from tribes_tui.store.relays import Relays
from tribes_tui.store.revisions import Revisions
from tribes_tui.store.search import Search
from tribes_tui.store.timelines import Timelines
from tribes_tui.store.uploads import Uploads
from tribes_tui.store.verifier import Verifier
from tribes_tui.store.versions import Versions
from tribes_tui.store.wraps_to_send import WrapsToSend


class Store:
    """One database. Any thread may use it, and so may other processes."""

    def __init__(self, path: Path) -> None:
        self.db = Database(path)
        refiling.run_if_due(self.db)
        self.notes = Notes(self.db)
        self.versions = Versions(self.db)
        self.relays = Relays(self.db)
        self.joined = JoinedPlaces(self.db)
        self.coverage = Coverage(self.db)
        self.events = Events(self.db)
        self.timelines = Timelines(self.db)
        self.search = Search(self.db)
        self.names = Names(self.db)
        self.group_state = GroupState(self.db, self.notes)
        self.readings = Readings(
            self.db, self.events, self.timelines, self.relays, self.group_state
        )
        self.insiders = Insiders(self.db, self.events, self.timelines, self.readings, self.notes)
        self.revisions = Revisions(self.db, self.events, self.notes)
        self.private_places = PrivatePlaces(self.db, self.readings, self.joined, self.notes)
        self.exit_gate = ExitGate(self.private_places)
        self.verifier = Verifier(self.db)
        self.intake = Intake(self.db, self.readings, self.group_state, self.revisions)
        self.outbox = Outbox(self.db, self.intake, self.exit_gate)
        self.lists = OwnLists(self.db, self.revisions, self.notes, self.exit_gate)
        self.own_state = OwnState(self.db, self.joined, self.notes)
        self.direct = DirectMessages(self.db, self.events, self.intake, self.joined, self.notes)
        self.wraps = WrapsToSend(self.db, self.outbox, self.direct)
        self.uploads = Uploads(self.db, self.outbox, self.direct)
        self.intake.remove_expired()

    def close(self) -> None:
        self.verifier.close()
        self.db.close()
