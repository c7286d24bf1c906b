"""The largest input that is read. A header is held to these before anything is allocated for it."""

#: Variables in one problem.
MAX_VARIABLES = 1_000_000
#: Constraints in one problem.
MAX_ROWS = 10_000_000
#: Bytes in one file, after it is unpacked.
MAX_BYTES = 2_000_000_000
#: The memory that reading takes, for each byte of the file.
MEMORY_PER_BYTE = 12
