// What each tab shows. A view paints the network, and returns its key, message and card.

const STRATEGIES = {
  dilinucb:
    "It is an optimist: it assumes that anyone untried reaches everybody. So it tries them all, " +
    "and then keeps the best.",
  "cascade-ts":
    "It learns from every step of a cascade, even about people it never picked. It tries someone " +
    "new only if a discovery would pay in the rounds that are left.",
};
const contacts = nodes.map((node) => arcs.filter(([from]) => from === node).length);

/** The arrows of a cascade. Those of the hop `growing` are animated. */
function routes(network, { rows }, growing) {
  const slotsOf = new Map();
  rows.forEach((row, slot) => {
    for (const [to, { from }] of row) {
      if (from === undefined) continue;
      const arc = String([from, to]);
      slotsOf.set(arc, [...(slotsOf.get(arc) ?? []), slot]);
    }
  });
  const width = network.radius / 6;
  return [...slotsOf].flatMap(([arc, slots]) => {
    const [from, to] = arc.split(",").map(Number);
    return slots.map((slot, lane) => {
      const fresh = rows[slot].get(to).hop === growing;
      const look = { class: fresh ? "route growing" : "route", color: colours[slot] };
      return network.arrow(from, to, width, look, width * (lane - (slots.length - 1) / 2));
    });
  });
}

function playView(network, { game, picks, spreading }) {
  // A round's cascade stays on screen until the first pick for the next.
  const last = game.played ? game.cascade(game.played) : null;
  const { shown = picks.length ? null : last, hop = null } = spreading ?? {};
  const seeds = shown?.seeds ?? picks;
  const ripples = (shown?.rows ?? []).flatMap((row, slot) =>
    [...row.keys()]
      .filter((node) => row.get(node).hop === hop)
      .map((node) => network.halo(node, 1, { class: "ripple", color: colours[slot] })),
  );
  network.box.classList.toggle("spreading", hop > 0);
  network.paint(
    (node) => {
      const [slot, trials] = [seeds.indexOf(node), game.trials(node)];
      const slots = shown?.reachedBy[node] ?? (slot < 0 ? [] : [slot]);
      const mean = trials.length ? String(+(sum(trials) / trials.length).toFixed(1)) : "";
      const record = mean
        ? `reached ${people(+mean)} on average in ${counted(trials.length, "try", "tries")}`
        : "not yet tried";
      return {
        fills: slots.map((each) => colours[each]),
        flag: slot < 0 ? "" : letter(slot),
        picked: picks.includes(node),
        fresh:
          hop > 0 && slots.length > 0 && slots.every((i) => shown.rows[i].get(node).hop === hop),
        badge: mean,
        says: `can tell ${people(contacts[node])}, ${record}`,
      };
    },
    shown ? [...routes(network, shown, hop), ...ripples] : [],
  );
  return {
    key: game.played
      ? "A small tag shows how many that person reached on average when you picked them."
      : "A circle is a person, and a line is a way for the news to travel.",
    message: playMessage(game, picks, shown, hop),
    card: feedbackPanel(shown ?? last),
  };
}

function playMessage(game, picks, shown, hop) {
  if (hop !== null) return `Step ${hop}: ${people(shown.reward)} so far…`;
  const score = shown ? `You reached ${people(shown.reward)}. ` : "";
  if (game.over) return `${score}That was the last round. Now see the hidden truth.`;
  if (shown) return `${score}Pick ${k} for the next round, or take the same team.`;
  if (picks.length === k) return `Ready: ${named(picks)}`;
  if (picks.length) return `Pick ${k - picks.length} more. So far: ${named(picks)}`;
  return `Pick ${people(k)} to tell first.`;
}

/** Everyone's full name. `roster` is the list of them, in which each entry finds its circle. */
function namesView(network, { picks }, roster) {
  network.paint(
    (node) => ({ picked: picks.includes(node), says: `can tell ${people(contacts[node])}` }),
    [],
  );
  return {
    key: "Nobody gets picked in this view.",
    message: "Choose a circle to see the full name, or a name in the list to find the circle.",
    card: [roster],
  };
}

function makeRoster(onChoose) {
  const byName = [...nodes].sort((a, b) =>
    labels[a].localeCompare(labels[b], undefined, { numeric: true }),
  );
  const entries = byName.map((node) =>
    button({}, () => onChoose(node), ...personName(node, labels)),
  );
  return html("div", { id: "roster" }, html("h2", {}, "Who is who"), ...entries);
}

function mindView(network, { game, moment }, id) {
  const { recording } = game;
  const { name, beliefs, seeds } = recording.rivals.find((rival) => rival.id === id);
  const { estimate, uncertainty } = beliefs[moment];
  // Showing the coming picks would hand the student the answer for a round not yet played.
  const picks = seeds[moment - 1] ?? [];
  const truths = game.over ? recording.spreads : undefined;
  const known = beliefs.slice(0, game.played + 1).flatMap((belief) => belief.estimate);
  const full = 1.25 * (truths ?? known).reduce((a, b) => Math.max(a, b), Math.max(...estimate, 4));
  const scale = (value) => 1 + 1.2 * Math.min(value / full, 1);
  network.paint(
    (node) => ({
      picked: picks.includes(node),
      badge: estimate[node] ? estimate[node].toFixed(1) : "?",
      says: `estimate ${estimate[node].toFixed(1)}, uncertainty ${uncertainty[node].toFixed(1)}`,
    }),
    nodes.flatMap((node) => [
      network.halo(node, scale(estimate[node] + uncertainty[node]), { class: "doubt" }),
      network.halo(node, scale(estimate[node]), { class: "worth" }),
    ]),
  );
  const bars = "Its highest estimates. Stripes show how much more it thinks possible.";
  return {
    key: "Glow and tag: the reach it expects. Dashed ring: its uncertainty. White ring: its last picks.",
    message: picks.length
      ? `In round ${moment} it picked ${named(picks)}`
      : `${name} has not played yet.`,
    card: [
      html("h2", {}, `What ${name} believes`),
      ...(estimate.some(Boolean) ? ranking(estimate, { margins: uncertainty, truths, full }) : []),
      note(
        estimate.some(Boolean)
          ? bars + (truths ? " A white mark is the truth." : "")
          : "Nothing yet.",
      ),
      html("p", { class: "story" }, STRATEGIES[id]),
    ],
  };
}

function truthView(network, { game }) {
  const { weights, spreads, rivals } = game.recording;
  const best = bestTeam(game.number);
  const [heaviest, full] = [Math.max(...weights, 1e-9), Math.max(...spreads)];
  const chance = (arc) => `${+(100 * weights[arc]).toFixed(1)}%`;
  const arrows = arcs.map(([from, to], arc) => {
    const share = weights[arc] / heaviest;
    const width = 0.6 + (share * network.radius) / 4.5;
    const look = { class: "weight", style: `--share: ${100 * share}%` };
    const arrow = network.arrow(from, to, width, look, 1 + width / 2);
    arrow.append(svg("title", {}, `${labels[from]} → ${labels[to]}: ${chance(arc)}`));
    return arrow;
  });
  const chances = (node) =>
    arcs.flatMap(([from, to], arc) => (from === node ? [`${captions[to]} (${chance(arc)})`] : []));
  network.paint(
    (node) => ({
      fills: best.includes(node) ? ["var(--accent)"] : [],
      flag: best.includes(node) ? "★" : "",
      picked: best.includes(node),
      badge: spreads[node].toFixed(1),
      says: `reaches ${spreads[node].toFixed(1)} people on average; convinces ${inWords(chances(node)) || "nobody"}`,
    }),
    arrows,
  );
  const popular = rivals.find(({ id }) => id === "degree").seeds[0];
  return {
    key: `The thicker an arrow, the likelier it convinces, up to ${Math.round(100 * heaviest)}%. Tag: true average reach.`,
    message: `The best team that we know: ${named(best)}`,
    card: [
      html("h2", {}, "Who really spreads the word"),
      ...ranking(spreads, { full }),
      note(
        "People reached alone, on average. A good team also avoids seeds that reach the same people.",
      ),
      note(`Degree took the best connected: ${named(popular)}`),
    ],
  };
}
