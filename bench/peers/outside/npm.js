// Offers an npm package to `locus check`: node npm.js PACKAGE
'use strict';

const readline = require('node:readline');

// Each makes an empty instance, out of the package's own methods and defaults.
const packages = {
  hashring() {
    const HashRing = require('hashring');
    const ring = new HashRing([]);
    return {
      add: (nodes) => ring.add(nodes),
      remove: (nodes) => nodes.forEach((node) => ring.remove(node)),
      locate: (key) => ring.get(key),
      locateN: (key, n) => ring.range(key, n),
      // add ignores a member, so a new weight takes two steps.
      put(nodes, weights) {
        this.remove(nodes.filter((node) => ring.has(node)));
        ring.add(Object.fromEntries(nodes.map((node, i) => [node, { weight: weights[i] }])));
      },
    };
  },

  ketama() {
    const { HashRing } = require('ketama');
    const ring = new HashRing();
    return {
      add: (nodes) => nodes.forEach((node) => ring.addNode(node)),
      remove: (nodes) => nodes.forEach((node) => ring.removeNode(node)),
      locate: (key) => ring.getNode(key),
      locateN: (key, n) => ring.getNodes(key, n),
      put: (nodes, weights) => nodes.forEach((node, i) => ring.addNode(node, weights[i])),
    };
  },
};

const instances = new Map();

function answer({ op, id, nodes, weights, keys, n }) {
  const instance = instances.get(id);
  switch (op) {
    case 'new':
      instances.set(id, packages[process.argv[2]]());
      return {};
    case 'drop':
      instances.delete(id);
      return {};
    case 'add':
    case 'remove':
    case 'put':
      instance[op](nodes, weights);
      return {};
    case 'locate':
      return { nodes: keys.map((key) => instance.locate(key) ?? null) };
    case 'locate_n':
      return { nodes: keys.map((key) => instance.locateN(key, n)) };
    default:
      return { unsupported: true };
  }
}

readline.createInterface({ input: process.stdin }).on('line', (line) => {
  console.log(JSON.stringify(answer(JSON.parse(line))));
});
