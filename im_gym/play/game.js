// The rules and the score. Nothing here is random: a world is a recorded list of live arcs.

const recorded = JSON.parse(byId("recording").textContent);
const { k, arcs, colours } = recorded;
const { full: labels, captions, initials } = page.names;
const recordings = [recorded, ...(recorded.further ?? [])];
const rounds = recorded.worlds.length;
const nodes = labels.map((_, node) => node);
const letter = (slot) => String.fromCharCode(65 + slot);
const named = (seeds) => inWords(seeds.map((node) => captions[node]));
const bestTeam = (number) => [...new Set(recordings[number].best)];

/** `compute`, run only once for each list of arguments. */
function remembered(compute) {
  const results = new Map();
  return (...given) => {
    if (!results.has(String(given))) results.set(String(given), compute(...given));
    return results.get(String(given));
  };
}

/** Whom each node would convince in a round of game `number`. */
const listeners = remembered((number, round) => {
  const targets = nodes.map(() => []);
  for (const arc of recordings[number].worlds[round]) targets[arcs[arc][0]].push(arcs[arc][1]);
  return targets;
});

/** What `seed` reaches alone in a round: a map from each node to its hop and the arc's source. */
const follow = remembered((number, round, seed) => {
  const [targets, reached] = [listeners(number, round), new Map([[seed, { hop: 0 }]])];
  // A map's iterator also visits what is added on the way, which makes this a breadth-first search.
  for (const [from, { hop }] of reached) {
    for (const to of targets[from]) if (!reached.has(to)) reached.set(to, { hop: hop + 1, from });
  }
  return reached;
});

/** A round's cascade, up to `hops` steps from the seeds. `rows` is the pairwise feedback. */
function cascade(number, round, seeds, hops = Infinity) {
  const within = (row) => new Map([...row].filter(([, { hop }]) => hop <= hops));
  const rows = seeds.map((seed) => within(follow(number, round, seed)));
  const reachedBy = nodes.map((node) => [...rows.keys()].filter((slot) => rows[slot].has(node)));
  return {
    seeds,
    rows,
    reachedBy,
    reward: reachedBy.filter((slots) => slots.length).length,
    depth: Math.max(...rows.flatMap((row) => [...row.values()].map(({ hop }) => hop))),
  };
}

const rewardOf = remembered((number, round, seeds) => cascade(number, round, seeds).reward);

/** One player's rounds so far in game `number`. All follows from `teams`, the seeds of each round. */
class Game {
  constructor(number, teams, name = "You", id = "you") {
    Object.assign(this, { number, teams, name, id, recording: recordings[number] });
    this.played = teams.length;
    this.over = this.played === rounds;
    this.rewards = teams.map((seeds, round) => rewardOf(number, round, seeds));
    this.total = sum(this.rewards);
  }

  /** The game of someone who knew the hidden truth from the start. */
  static best(number) {
    return new Game(number, Array(rounds).fill(bestTeam(number)), "Best team", "best");
  }

  /** The programs' games, as far as this one has got. */
  get rivals() {
    const { number, played, recording } = this;
    return recording.rivals.map(
      ({ id, name, seeds }) => new Game(number, seeds.slice(0, played), name, id),
    );
  }

  get regret() {
    return Game.best(this.number).total - this.total;
  }

  /** How many different people were picked. */
  get tried() {
    return new Set(this.teams.flat()).size;
  }

  /** The last round in which someone was picked for the first time. */
  get lastNew() {
    return Math.max(...nodes.map((node) => this.firstRound([node])));
  }

  /** The first round, from 1, in which all of `seeds` were picked together, or else 0. */
  firstRound(seeds) {
    return this.teams.findIndex((team) => seeds.every((seed) => team.includes(seed))) + 1;
  }

  /** The cascade of a round, counted from 1. */
  cascade(round, hops) {
    return cascade(this.number, round - 1, this.teams[round - 1], hops);
  }

  /** How many `node` reached alone, each time that it was picked. */
  trials(node) {
    return this.teams.flatMap((team, round) =>
      team.includes(node) ? [follow(this.number, round, node).size] : [],
    );
  }
}
