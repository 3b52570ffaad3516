"""What a portfolio of resources, projects, load and contracts earns or pays, and with what risk."""
