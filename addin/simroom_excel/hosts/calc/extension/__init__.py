"""The code of the extension. It runs in LibreOffice's Python (3.8 on), without Simroom."""
