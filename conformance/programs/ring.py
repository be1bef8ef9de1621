"""A hash ring of 100 points per node, with weights and replicas, for `locus check`.

    locus check --imbalance 0.1 --order-independent --failover --stable-replicas -- python3 ring.py

To test your own hash, put it in place of Ring.
"""

import bisect
import hashlib
import json
import sys

POINTS = 100


def position(text):
    return hashlib.md5(text.encode()).digest()


class Ring:
    def __init__(self):
        self.weights = {}
        self.build()

    def put(self, nodes, weights):
        self.weights.update(zip(nodes, weights))
        self.build()

    def remove(self, nodes):
        for node in nodes:
            del self.weights[node]
        self.build()

    def build(self):
        points = sorted(
            (position(f"{i} {node}"), node)
            for node, weight in self.weights.items()
            for i in range(POINTS * weight)
        )
        self.positions = [where for where, _ in points]
        self.owners = [node for _, node in points]

    def locate(self, key):
        if not self.owners:
            return None
        return self.owners[bisect.bisect(self.positions, position(key)) % len(self.owners)]

    def locate_n(self, key, n):
        i = bisect.bisect(self.positions, position(key))
        chosen = []
        while len(chosen) < n:
            node = self.owners[i % len(self.owners)]
            if node not in chosen:
                chosen.append(node)
            i += 1
        return chosen


rings = {}


def answer(request):
    op, ring = request["op"], rings.get(request.get("id"))
    if op == "new":
        rings[request["id"]] = Ring()
    elif op == "drop":
        del rings[request["id"]]
    elif op == "add":
        ring.put(request["nodes"], [1] * len(request["nodes"]))
    elif op == "put":
        ring.put(request["nodes"], request["weights"])
    elif op == "remove":
        ring.remove(request["nodes"])
    elif op == "locate":
        return {"nodes": [ring.locate(key) for key in request["keys"]]}
    elif op == "locate_n":
        return {"nodes": [ring.locate_n(key, request["n"]) for key in request["keys"]]}
    else:
        return {"unsupported": True}
    return {}


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
