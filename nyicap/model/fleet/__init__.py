"""Which resources exist in which month, before accreditation."""
