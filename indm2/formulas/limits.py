"""How large a formula problem may be. Together these bound the time and memory it can take."""

FORMULA_LENGTH = 10_000  # characters
FORMULA_OPERATIONS = 1_000  # operators and arguments
DEPTH = 50
TOTAL_LENGTH = 100_000  # characters of all formulas together
SECTION_ENTRIES = 2_000
ENTRIES_FROM_FILES = 200  # each reads its table anew
UNPACKED_BYTES = 32_000_000  # of a table that is given as bytes, as an upload is
LABEL_LENGTH = 200  # a name, a label or a unit
DESCRIPTION_LENGTH = 10_000

DIMENSION_LENGTH = 100_000
ARRAY_DIMENSIONS = 6
ARRAY_ELEMENTS = 1_000_000  # of any one array, the results of operations included
# Of all entries in a table together. A search keeps variables, derived quantities and constraints
# for each of its solutions, and parameters for each change that it remembers.
SECTION_ELEMENTS = {
    "dimensions": 250_000,  # labels
    "choices": 250_000,  # of all variables
    "data": 1_000_000,
    "parameters": 250_000,
    "variables": 50_000,
    "derived": 250_000,
    "constraints": 100_000,
}
WORK = 10_000_000  # operations on single numbers, for one solution
