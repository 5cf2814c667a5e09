"""The discrete-event simulator for activity networks (Zülch, Fischer and Jonsson)."""
