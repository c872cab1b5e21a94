// The cards beside the network.

const LISTED = 8;
const note = (text) => html("p", { class: "note" }, text);

function scoreRows(players) {
  const ranked = [...players].sort((a, b) => b.total - a.total);
  return ranked.map(({ id, name, rewards, total }) => {
    const swatch = svg("svg", { width: 24, height: 10 }, svg("polyline", { points: "0,5 24,5" }));
    return html(
      "tr",
      { class: `player ${id}` },
      html("th", { scope: "row" }, swatch, name),
      html("td", { class: "last" }, rewards.at(-1) ?? "–"),
      html("td", { class: "total" }, total),
    );
  });
}

/** The pairwise feedback: a row for each seed, and a column for each node. */
function feedbackPanel(shown) {
  const row = (mark, name, colour, reached) => {
    const cells = nodes.map((node) =>
      html("i", { class: reached.includes(node) ? "on" : "", title: labels[node] }),
    );
    const names = `Reached ${reached.map((node) => labels[node]).join(", ") || "nobody yet"}`;
    return html(
      "div",
      { class: "row", style: `--colour: ${colour}` },
      html("span", { class: "name" }, mark && html("span", { class: "chip" }, mark), name),
      html("span", { class: "cells", role: "img", "aria-label": names }, ...cells),
      html("b", {}, shown ? reached.length : "–"),
    );
  };
  const seeds = shown?.seeds ?? colours.map(() => null);
  const rows = seeds.map((seed, slot) =>
    row(letter(slot), labels[seed] ?? "", colours[slot], [...(shown?.rows[slot].keys() ?? [])]),
  );
  const union = nodes.filter((node) => shown?.reachedBy[node].length);
  const shared = union.filter((node) => shown.reachedBy[node].length > 1).length;
  const overlap = `${people(shared)} heard from more than one seed, but scored only once.`;
  return [
    html("h2", {}, "Who reached whom"),
    ...rows,
    row("", "Together", "var(--ink)", union),
    note(shared ? overlap : "A column is a person. The programs learn from rows like these, and see nothing more."),
  ];
}

/** The nodes with the highest `values`, as bars with an optional margin and true value. */
function ranking(values, { margins, truths, full }) {
  const upper = (node) => values[node] + (margins?.[node] ?? 0);
  const percent = (value) => `${100 * Math.min(value / full, 1)}%`;
  const mark = (kind, side, value) => html("i", { class: kind, style: `${side}: ${percent(value)}` });
  const ranked = [...nodes].sort((a, b) => values[b] - values[a]).slice(0, LISTED);
  return ranked.map((node) =>
    html(
      "div",
      { class: "row ranked" },
      html("span", { class: "name", title: labels[node] }, labels[node]),
      html(
        "span",
        { class: "bar" },
        margins ? mark("margin", "width", upper(node)) : "",
        mark("value", "width", values[node]),
        truths ? mark("truth", "left", truths[node]) : "",
      ),
      html("b", {}, values[node].toFixed(1)),
      margins ? html("small", {}, `+${margins[node].toFixed(1)}`) : "",
    ),
  );
}

function verdict(game) {
  const players = game.players();
  const [you, ...others] = players;
  const names = (test) => others.filter(test).map(({ name }) => name);
  const [ahead, level] = [names((p) => p.total > you.total), names((p) => p.total === you.total)];
  const place = ["first", "second", "third", "fourth"][ahead.length];
  const tried = nodes.filter((node) => game.trials(node).length).length;
  const best = sum(worlds.map((_, round) => cascade(recording.best, round).reward));
  const regret = best - you.total;
  const gap =
    regret > 0
      ? `The gap of ${regret} is called your regret: the price of not knowing.`
      : "You did at least as well as that, which takes skill or luck.";
  return {
    place,
    headline: `You came ${place}${level.length ? `, level with ${inWords(level)}` : ""}`,
    lesson:
      `You tried ${tried} of ${people(nodes.length)} and scored ${you.total}. Someone who knew ` +
      `the hidden truth from the start would have scored ${best}. ${gap}`,
  };
}
