"""Random streams, and expressions turned into objects that inner loops can draw from."""
