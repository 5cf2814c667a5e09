"""From results to sheets, and from sheets into workbooks."""
