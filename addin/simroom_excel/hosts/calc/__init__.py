"""LibreOffice Calc: the side that runs in Simroom's own Python."""
