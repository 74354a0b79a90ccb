"""The XCSP 2.1 reader."""
