// The replay at the end: each round again, beside what the best team did with the same luck.

const [MISSED, REACHED] = ["var(--accent)", "#56b4e9"];

function replayView(network, { game, moment }) {
  const [team, ideal] = [bestTeam(game.number), Game.best(game.number)];
  const [own, best] = [game.cascade(moment), ideal.cascade(moment)];
  const reached = (node) => own.reachedBy[node].length > 0;
  const missed = nodes.filter((node) => best.reachedBy[node].length && !reached(node));
  const arrows = ({ rows }, wanted, color) =>
    rows.flatMap((row) =>
      [...row]
        .filter(([to, { from }]) => from !== undefined && wanted(to))
        .map(([to, { from }]) =>
          network.arrow(from, to, network.radius / 6, { class: "route", color }),
        ),
    );
  network.paint(
    (node) => ({
      fills: reached(node) ? [REACHED] : missed.includes(node) ? [MISSED] : [],
      flag: team.includes(node) ? "★" : "",
      badge: missed.includes(node) ? "✕" : "",
      picked: own.seeds.includes(node),
      says: reached(node) ? "reached" : missed.includes(node) ? "missed" : "not reached",
    }),
    [...arrows(own, reached, REACHED), ...arrows(best, (node) => missed.includes(node), MISSED)],
  );
  const extra = missed.length ? `. Missed: ${people(missed.length)}` : "";
  const comparison = team.every((node) => own.seeds.includes(node))
    ? "That was the best team."
    : `With the same luck, the best team reached ${best.reward}${extra}.`;
  const found = game.firstRound(team);
  const heading = found ? `${game.name} found the best team in round ${found}` : "The best team";
  return {
    key: "Blue: reached by the seeds, which have a white ring. Yellow, ✕: reached only by the best team, ★.",
    message: `${game.name} reached ${people(own.reward)}. ${comparison}`,
    card: [html("h2", {}, heading), ...team.map((node) => memberStory(game, node))],
  };
}

/** How the student treated one member of the best team. */
function memberStory(game, node) {
  const trials = game.trials(node);
  const story = trials.length
    ? `picked them in ${trials.length} of ${counted(rounds, "round")}, first in round ${game.firstRound([node])}, ` +
      `and saw them reach ${(sum(trials) / trials.length).toFixed(1)} people on average.`
    : "never tried them.";
  const worth = ` reaches ${game.recording.spreads[node].toFixed(1)} people on average. `;
  return html(
    "p",
    { class: "story" },
    html("b", {}, "★ ", ...personName(node, labels)),
    worth,
    `${game.name} ${story}`,
  );
}
