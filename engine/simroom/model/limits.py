"""The sizes beyond which a model is refused, or a run is stopped."""

EXPRESSION_LENGTH = 8_192  # characters, as in an Excel formula
EXPRESSION_DEPTH = 64
EXPRESSION_TERMS = 20_000  # once parameters are put in
PROCESS_DEPTH = 100
UNITS = 100_000  # of one resource
ALTERNATIVES = 1_000  # in one step
ORDERS_IN_PROCESS = 1_000_000
EVENTS_AT_ONE_INSTANT = 2_000_000
ARRIVALS = 1_000_000_000  # expected in one replication
REPLICATIONS = 100_000
REPLICATIONS_FOR_PRECISION = 1_000
