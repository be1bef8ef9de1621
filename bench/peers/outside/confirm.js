// Shows each fault that the results page lists for an npm package, with that package alone.
'use strict';

const assert = require('node:assert');
const HashRing = require('hashring');
const ketama = require('ketama');

const keys = Array.from({ length: 10000 }, (_, i) => `user:${i}`);
const names = (n) => Array.from({ length: n }, (_, i) => `n${i}`);

function confirm(fault, shows) {
  const count = keys.filter(shows).length;
  assert(count > 0, `not seen: ${fault}`);
  console.log(`${fault}: ${count} of ${keys.length} keys`);
}

// hashring rounds 1/7 * 40 * 7 down to 39, so seven nodes have 156 points each, not 160.
const [six, seven] = [new HashRing(names(6)), new HashRing(names(7))];
assert.deepEqual([six.size / 6, seven.size / 7], [160, 156]);
confirm('hashring moves keys between other nodes when a seventh joins or leaves',
  (key) => seven.get(key) !== 'n6' && seven.get(key) !== six.get(key));

const eight = new HashRing(names(8));
confirm("hashring does not give the eighth node's keys to their second choices",
  (key) => eight.get(key) === 'n7' && seven.get(key) !== eight.range(key, 2)[1]);

const [light, heavy] = [new HashRing({ a: 1, b: 2, c: 5 }), new HashRing({ a: 1, b: 3, c: 5 })];
confirm("hashring moves keys between a and c when b's weight rises",
  (key) => heavy.get(key) !== 'b' && heavy.get(key) !== light.get(key));

// Asked for every node, ketama lists them in the order added, whatever the key.
const three = new ketama.HashRing(['a', 'b', 'c']);
assert(keys.every((key) => three.getNodes(key, 3).join() === 'a,b,c'));
assert.deepEqual(new ketama.HashRing(['c', 'b', 'a']).getNodes('key', 3), ['c', 'b', 'a']);
confirm("ketama's first replica is not the owner", (key) => three.getNodes(key, 3)[0] !== three.getNode(key));
