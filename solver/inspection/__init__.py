"""What an instance holds, and how to draw it, without solving it."""
