"""A backend that, like a server's client, sees a problem only as XCSP3 and a result only as JSON."""

import json

import triclique


class ThroughText:
    def __init__(self):
        self.calls = []

    def solve(self, source, control=None, **options):
        return self._call(triclique.solve, source, options)

    def explain(self, source, **options):
        return self._call(triclique.explain, source, options)

    def _call(self, function, source, options):
        self.calls.append(function.__name__)
        reply = function(triclique.dumps(source, portable=False), **json.loads(json.dumps(options)))
        return type(reply).model_validate_json(reply.model_dump_json())
