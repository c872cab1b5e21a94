// The rules and the score. Nothing here is random: a world is a recorded list of live arcs.

const recorded = JSON.parse(byId("recording").textContent);
const { k, labels, arcs, colours } = recorded;
const recordings = [recorded, ...(recorded.further ?? [])];
let recording, worlds, rivals; // Of the game in play.

function load(number) {
  recording = recordings[number];
  ({ worlds, rivals } = recording);
}

load(0);
const nodes = labels.map((_, node) => node);
const letter = (slot) => String.fromCharCode(65 + slot);

/** What `seed` reaches alone in a round: a map from each node to its hop and the arc's source. */
function follow(seed, round) {
  const reached = new Map([[seed, { hop: 0 }]]);
  // A map's iterator also visits what is added on the way, which makes this a breadth-first search.
  for (const [node, { hop }] of reached) {
    for (const arc of worlds[round]) {
      const [from, to] = arcs[arc];
      if (from === node && !reached.has(to)) reached.set(to, { hop: hop + 1, from });
    }
  }
  return reached;
}

/** A round's cascade, up to `hops` steps from the seeds. `rows` is the pairwise feedback. */
function cascade(seeds, round, hops = Infinity) {
  const within = (row) => new Map([...row].filter(([, { hop }]) => hop <= hops));
  const rows = seeds.map((seed) => within(follow(seed, round)));
  const reachedBy = nodes.map((node) => [...rows.keys()].filter((slot) => rows[slot].has(node)));
  return {
    seeds: [...seeds],
    rows,
    reachedBy,
    reward: reachedBy.filter((slots) => slots.length).length,
    depth: Math.max(...rows.flatMap((row) => [...row.values()].map(({ hop }) => hop))),
  };
}

class Game {
  history = [];

  get played() {
    return this.history.length;
  }

  get over() {
    return this.played === worlds.length;
  }

  play(seeds) {
    this.history.push(cascade(seeds, this.played));
  }

  /** How many `node` reached alone, each time that the student picked it. */
  trials(node) {
    const tried = this.history.filter(({ seeds }) => seeds.includes(node));
    return tried.map(({ seeds, rows }) => rows[seeds.indexOf(node)].size);
  }

  /** The student and the rivals, each with the rewards so far. */
  players() {
    const you = { id: "you", name: "You", rewards: this.history.map(({ reward }) => reward) };
    return [you, ...rivals].map(({ id, name, rewards }) => ({
      id,
      name,
      rewards: rewards.slice(0, this.played),
      total: sum(rewards.slice(0, this.played)),
    }));
  }
}
