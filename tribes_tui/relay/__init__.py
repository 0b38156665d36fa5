"""The embedded relay.

`server` has the sockets and `peer` speaks to one client. A write goes through `screening` and
`rules` to `core`, which changes `groups` and describes them in `state_events`. A read goes
through `queries`, which asks `visibility` about each event. `shared_port` hands requests for files
to `file_server`, which keeps them on the `file_shelf`.
"""
