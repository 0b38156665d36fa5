"""The rules of relay-based groups (NIP-29), without I/O."""
