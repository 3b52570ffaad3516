"""Buyer-side mitigation: the ICAP forecast and its exemption tests. See docs/mitigation.md."""
