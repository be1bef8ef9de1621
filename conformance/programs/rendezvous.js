// Rendezvous hashing with replicas, for `locus check`. It has no weights, so the rules
// for them are skipped.
//
//   locus check --order-independent --failover --stable-replicas -- node rendezvous.js
//
// To test your own hash, put it in place of Rendezvous.
'use strict';

const readline = require('node:readline');

// mix is the last step of MurmurHash3, which spreads each bit over all 32.
function mix(h) {
  h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35);
  return h ^ (h >>> 16);
}

function hash(text, seed) {
  let h = seed;
  for (let i = 0; i < text.length; i++) h = mix(h ^ text.charCodeAt(i));
  return h;
}

class Rendezvous {
  nodes = [];

  add(names) {
    for (const name of names) this.nodes.push({ name, hash: hash(name, 0x9e3779b9) });
  }

  remove(names) {
    this.nodes = this.nodes.filter((node) => !names.includes(node.name));
  }

  locate(key) {
    const h = hash(key, 0x7f4a7c15);
    let owner = null;
    let best = -Infinity;
    for (const node of this.nodes) {
      const score = mix(h ^ node.hash);
      if (score > best) [owner, best] = [node.name, score];
    }
    return owner;
  }

  locateN(key, n) {
    const h = hash(key, 0x7f4a7c15);
    const ranked = this.nodes.map((node) => ({ name: node.name, score: mix(h ^ node.hash) }));
    ranked.sort((a, b) => b.score - a.score);
    return ranked.slice(0, n).map((node) => node.name);
  }
}

const instances = new Map();

function answer({ op, id, nodes, keys, n }) {
  const instance = instances.get(id);
  switch (op) {
    case 'new':
      instances.set(id, new Rendezvous());
      return {};
    case 'drop':
      instances.delete(id);
      return {};
    case 'add':
      instance.add(nodes);
      return {};
    case 'remove':
      instance.remove(nodes);
      return {};
    case 'locate':
      return { nodes: keys.map((key) => instance.locate(key)) };
    case 'locate_n':
      return { nodes: keys.map((key) => instance.locateN(key, n)) };
    default:
      return { unsupported: true };
  }
}

readline.createInterface({ input: process.stdin }).on('line', (line) => {
  console.log(JSON.stringify(answer(JSON.parse(line))));
});
