"""Hard limits, set well above real use, so that a slip of the keyboard is refused at once."""

MAX_PLANTS = 100_000_000
MAX_STEPS = 10_000_000
MAX_REPLICATES = 1_000_000
MAX_GRID = 1_000
MAX_LAYERS = 60
MAX_SPECIES = 256
MAX_SIZE_BINS = 10_000
MAX_SWEEP_POINTS = 1_000_000
MAX_SWEEP_PARAMETERS = 25
MAX_THREADS = 1_024
MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 20
# Counted with every YAML alias written out.
MAX_FILE_VALUES = 100_000
