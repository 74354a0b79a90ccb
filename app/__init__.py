"""The HTTP service, the command line and the web page. Imports nothing, so that commands start fast."""
