"""Domains, the trail, the event queue and the propagator base class."""
