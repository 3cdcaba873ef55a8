"""The color, surface and merged codes."""
