"""A forecast round: running it, archiving it, and computing it again."""
