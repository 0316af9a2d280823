"""Wyoming, the protocol of Home Assistant, as a third transport in front of the servicers."""
