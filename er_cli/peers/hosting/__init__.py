"""The process in which a peer runs, and the watch over it."""
