"""What a search found and proved, as a result and as files."""
