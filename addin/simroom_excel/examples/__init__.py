"""The example workbooks. Each other module here defines one, as `EXAMPLE`."""
