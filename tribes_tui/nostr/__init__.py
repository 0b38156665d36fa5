"""The Nostr protocol without I/O: events, keys, filters, links, encryption, wire messages."""
