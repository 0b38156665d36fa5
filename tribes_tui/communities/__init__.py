"""The rules of moderated communities (NIP-72), without I/O."""
