import sys

from nyicap.dictionary import data_dictionary

sys.stdout.buffer.write(data_dictionary().encode())
