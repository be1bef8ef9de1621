"""A hash ring of 100 points per node, with weights and replicas, for `locus check`.

    locus check --imbalance 0.1 --order-independent --failover --stable-replicas -- python3 ring.py

To test your own hash, put it in place of Ring.
"""

import bisect
import hashlib
import itertools
import json
import sys

POINTS = 100


def position(text):
    return hashlib.md5(text.encode()).digest()


class Ring:
    def __init__(self):
        self.positions = []  # sorted
        self.owners = []  # of each position

    def put(self, nodes, weights):
        self.remove(nodes)
        points = list(zip(self.positions, self.owners))
        for node, weight in zip(nodes, weights):
            points += [(position(f"{i} {node}"), node) for i in range(POINTS * weight)]
        points.sort()
        self.positions = [where for where, _ in points]
        self.owners = [node for _, node in points]

    def remove(self, nodes):
        leaving = set(nodes)
        stays = [node not in leaving for node in self.owners]
        self.positions = list(itertools.compress(self.positions, stays))
        self.owners = list(itertools.compress(self.owners, stays))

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
