"""The market's arithmetic. Nothing here reads or writes a file."""
