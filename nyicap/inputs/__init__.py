"""From users' files and scenarios to the validated rows that one scenario reads."""
