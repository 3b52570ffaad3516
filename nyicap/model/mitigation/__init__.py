"""Buyer-side mitigation: its forecast and exemption tests. See docs/method/mitigation.md."""
