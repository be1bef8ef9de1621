"""Shows the fault that the results page lists for uhashring, with that package alone."""

from uhashring import HashRing

keys = [f"user:{i}" for i in range(10000)]
ring = HashRing({"a": 1, "b": 6})
before = [ring.get_node(key) for key in keys]
ring.add_node("b", {"weight": 1})
after = [ring.get_node(key) for key in keys]

assert ring.conf["b"]["weight"] == 1 and after == before
print(f"uhashring leaves b {after.count('b')} of {len(keys)} keys once its weight is lowered to a's")
