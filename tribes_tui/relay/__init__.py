"""The embedded relay. `server` has the sockets, `peer` speaks to one client, `core` decides."""
