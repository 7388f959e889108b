"""Links, and what happens to the messages on them."""
