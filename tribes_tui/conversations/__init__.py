"""Direct messages (NIP-17): who is in a conversation, and what is said in one."""
