"""Pure: posts, people and places as styled lines, in a theme."""
