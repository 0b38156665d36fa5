"""The Textual app. Each layer imports only those after it.

app, shell   wiring
dispatch     keys and clicks to actions
actions      everything that the user can do, in one table
control      the current view, mode, draft and undo history; `Ui` is what an action sees of them
dialogs      asking
views        the store as rows
widgets      the parts of the screen
drawing      rows as styled lines      input   bytes to keys, in order
internals    Textual's private names   loading   a quick import of Textual
"""

import os

# A letter waits for up to two of Textual's frames. Nothing is drawn while nothing changes.
os.environ.setdefault("TEXTUAL_FPS", "120")
