"""The XCSP3 reader."""
