"""The Textual app.

`shell` is the one screen. A `view` turns the store into `rows`, which `row_list` draws.
Everything that a key can do is an entry in `actions`.
"""
