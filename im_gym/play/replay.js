// The replay at the end: each round again, beside what the best team did with the same luck.

const [MISSED, REACHED] = ["var(--accent)", "#56b4e9"];

function replayView(network, { game, moment }) {
  const team = [...new Set(recording.best)];
  const [own, best] = [game.history[moment - 1], cascade(team, moment - 1)];
  const reached = (node) => own.reachedBy[node].length > 0;
  const missed = nodes.filter((node) => best.reachedBy[node].length && !reached(node));
  const arrows = ({ rows }, wanted, color) =>
    rows.flatMap((row) =>
      [...row]
        .filter(([to, { from }]) => from !== undefined && wanted(to))
        .map(([to, { from }]) => network.arrow(from, to, network.radius / 6, { class: "route", color })),
    );
  network.paint(
    (node) => ({
      fills: reached(node) ? [REACHED] : missed.includes(node) ? [MISSED] : [],
      flag: team.includes(node) ? "★" : "",
      badge: missed.includes(node) ? "✕" : "",
      picked: own.seeds.includes(node),
      says: reached(node) ? "you reached them" : missed.includes(node) ? "you missed them" : "not reached",
    }),
    [...arrows(own, reached, REACHED), ...arrows(best, (node) => missed.includes(node), MISSED)],
  );
  const extra = missed.length ? `, with ${missed.length} whom you missed` : "";
  return {
    key: "Blue: reached by your picks, which have a white ring. Yellow, ✕: reached only by the best team, ★.",
    message: `You reached ${own.reward}. With the same luck, the best team reached ${best.reward}${extra}.`,
    card: [html("h2", {}, "What you missed"), ...team.map((node) => memberStory(game, node))],
  };
}

/** How the student treated one member of the best team. */
function memberStory(game, node) {
  const trials = game.trials(node);
  const first = game.history.findIndex(({ seeds }) => seeds.includes(node)) + 1;
  const seen = (sum(trials) / trials.length).toFixed(1);
  const story = trials.length
    ? `You picked them in ${trials.length} of ${game.played} rounds, first in round ${first}, and saw ${seen}.`
    : "You never tried them.";
  const worth = ` reaches ${recording.spreads[node].toFixed(1)} on average. `;
  return html("p", { class: "story" }, html("b", {}, `★ ${labels[node]}`), worth, story);
}
