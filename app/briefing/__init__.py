"""The briefing and the weekly report: what they say, whatever file they go into."""
