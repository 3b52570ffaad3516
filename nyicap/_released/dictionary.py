"""Print the data dictionary: python -m nyicap.dictionary."""

import sys

from nyicap.warehouse.dictionary import data_dictionary

sys.stdout.buffer.write(data_dictionary().encode())
