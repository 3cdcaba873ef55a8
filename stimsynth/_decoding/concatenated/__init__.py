"""The decoders `stimsynth` and `stimsynth-accurate`: concatenated matching, weighed per shot."""
