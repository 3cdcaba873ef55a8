"""From a stim circuit to a verdict. It shares no fault logic with synthesis."""
