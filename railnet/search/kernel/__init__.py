"""The compiled inner loops: re-timing, conflict detection and the searches built on them."""
