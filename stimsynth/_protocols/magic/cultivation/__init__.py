"""Magic state cultivation on a square grid."""
