"""A forecast round's briefing, part by part."""
