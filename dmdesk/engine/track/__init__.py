"""Who goes first: the rules of the track, and the order of trains as fixed activities."""
