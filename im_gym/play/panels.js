// The cards beside the network.

const LISTED = 8;
const swatch = () => svg("svg", { width: 24, height: 10 }, svg("polyline", { points: "0,5 24,5" }));

/** A person's initials, by which to find their circle, and as much of their name as `forms` has. */
function personName(node, forms = captions) {
  if (forms[node] === initials[node]) return [initials[node]];
  return [html("span", { class: "initials" }, initials[node]), " ", html("bdi", {}, forms[node])];
}

function scoreRows(players) {
  const ranked = [...players].sort((a, b) => b.total - a.total);
  return ranked.map(({ id, name, rewards, total }) => {
    return html(
      "tr",
      { class: `player ${id}` },
      html("th", { scope: "row" }, swatch(), html("bdi", {}, name)),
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
      html("span", { class: "name" }, mark && html("span", { class: "chip" }, mark), ...name),
      html("span", { class: "cells", role: "img", "aria-label": names }, ...cells),
      html("b", {}, shown ? reached.length : "–"),
    );
  };
  const seeds = shown?.seeds ?? colours.map(() => null);
  const rows = seeds.map((seed, slot) =>
    row(letter(slot), shown ? personName(seed) : [], colours[slot], [
      ...(shown?.rows[slot].keys() ?? []),
    ]),
  );
  const union = nodes.filter((node) => shown?.reachedBy[node].length);
  const shared = union.filter((node) => shown.reachedBy[node].length > 1).length;
  const overlap = `${people(shared)} heard from more than one seed, but scored only once.`;
  return [
    html("h2", {}, "Who reached whom"),
    ...rows,
    row("", ["Together"], "var(--ink)", union),
    note(
      shared
        ? overlap
        : "A column is a person. The programs learn from rows like these, and see nothing more.",
    ),
  ];
}

/** The nodes with the highest `values`, as bars with an optional margin and true value. */
function ranking(values, { margins, truths, full }) {
  const upper = (node) => values[node] + (margins?.[node] ?? 0);
  const percent = (value) => `${100 * Math.min(value / full, 1)}%`;
  const mark = (kind, side, value) =>
    html("i", { class: kind, style: `${side}: ${percent(value)}` });
  const ranked = [...nodes].sort((a, b) => values[b] - values[a]).slice(0, LISTED);
  return ranked.map((node) =>
    html(
      "div",
      { class: "row ranked" },
      html("span", { class: "name", title: labels[node] }, ...personName(node)),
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
  const { name, total, tried, regret, rivals } = game;
  const names = (test) => rivals.filter(test).map((rival) => rival.name);
  const [ahead, level] = [
    names((rival) => rival.total > total),
    names((rival) => rival.total === total),
  ];
  const place = ["first", "second", "third", "fourth"][ahead.length];
  const gap =
    regret > 0
      ? `The gap of ${regret} is called regret: the price of not knowing.`
      : "To do at least as well as that takes skill or luck.";
  const among = game.code ? " against the programs" : ""; // The class's table has other places.
  return {
    headline: `${name} came ${place}${among}${level.length ? `, level with ${inWords(level)}` : ""}`,
    lesson:
      `${name} tried ${tried} of ${people(nodes.length)} and scored ${total}. Someone who knew ` +
      `the hidden truth from the start would have scored ${total + regret}. ${gap}`,
  };
}
