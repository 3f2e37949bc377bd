"""The release that this code is. Stored results carry it."""

RELEASE = "0.2.0"
