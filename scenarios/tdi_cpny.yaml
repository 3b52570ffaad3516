description: The study with both transmission projects.
extends: [tdi, cpny]
