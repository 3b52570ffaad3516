"""What makes the adequacy model's inputs: `python -m calibration.adequacy`."""
