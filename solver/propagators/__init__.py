"""One file per constraint family."""
