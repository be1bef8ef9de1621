"""Offers Debian's python3-uhashring, with its defaults, to `locus check`."""

import json
import sys

from uhashring import HashRing

rings = {}


def answer(request):
    op, ring = request["op"], rings.get(request.get("id"))
    if op == "new":
        rings[request["id"]] = HashRing([])
    elif op == "drop":
        del rings[request["id"]]
    elif op == "add":
        for node in request["nodes"]:
            ring.add_node(node)
    elif op == "put":
        for node, weight in zip(request["nodes"], request["weights"]):
            ring.add_node(node, {"weight": weight})
    elif op == "remove":
        for node in request["nodes"]:
            ring.remove_node(node)
    elif op == "locate":
        return {"nodes": [ring.get_node(key) for key in request["keys"]]}
    elif op == "locate_n":
        lists = (ring.range(key, request["n"]) for key in request["keys"])
        return {"nodes": [[node["nodename"] for node in nodes] for nodes in lists]}
    else:
        return {"unsupported": True}
    return {}


for line in sys.stdin:
    print(json.dumps(answer(json.loads(line))), flush=True)
