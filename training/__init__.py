"""Makes the audio on which the speech detector is trained and the leveler is fitted."""
