"""The live hosts, Excel and LibreOffice Calc. They carry cells to and fro, and no more."""
