"""A design as a result and as files, and read back from them."""
