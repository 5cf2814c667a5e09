"""Edits a workbook as the zip package that it is, so that what is not edited stays as it was."""
