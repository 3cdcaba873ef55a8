"""From a code and a device to the syndrome round that fails least."""
