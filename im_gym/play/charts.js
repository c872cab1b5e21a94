// The race chart. Each player's line has its own dashes and is named at its end.

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span / 4));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= span / 4);
}

/** Each of `players` has an `id` for its style, `rewards`, and a `name` unless it is one of a crowd. */
function raceChart(players, width, height) {
  const [left, right, top, bottom] = [42, 100, 10, 22];
  const baseline = players.find(({ id }) => id === "degree").rewards;
  const leads = players.map(({ rewards }) => {
    let lead = 0;
    return [0, ...rewards.map((reward, round) => (lead += reward - baseline[round]))];
  });
  const [low, high] = [Math.min(-10, ...leads.flat()), Math.max(10, ...leads.flat())];
  const x = (round) => left + ((width - left - right) * round) / rounds;
  const y = (lead) => top + ((height - top - bottom) * (high - lead)) / (high - low);
  const chart = svg("svg", {
    width,
    height,
    role: "img",
    "aria-label": "Lead over Degree by round",
  });

  const step = Math.ceil(roundStep(((high - low) * 170) / height));
  for (let lead = Math.ceil(low / step) * step; lead <= high; lead += step) {
    const text = lead > 0 ? `+${lead}` : String(lead).replace("-", "−");
    chart.append(
      svg("path", { class: "grid", d: `M${left} ${y(lead)}H${width - right}` }),
      svg("text", { x: left - 6, y: y(lead) + 4, "text-anchor": "end" }, text),
    );
  }
  const stride = Math.ceil(roundStep(0.8 * rounds));
  for (let round = stride; round <= rounds; round += stride) {
    chart.append(svg("text", { x: x(round), y: height - 4, "text-anchor": "middle" }, round));
  }
  chart.append(svg("text", { x: 0, y: height - 4 }, "Round"));

  const ranked = [...players.keys()].sort((a, b) => leads[b].at(-1) - leads[a].at(-1));
  let [nameY, unplaced] = [-Infinity, players.filter(({ name }) => name).length];
  const lines = [];
  for (const index of ranked) {
    const { id, name } = players[index];
    const points = leads[index].map((lead, round) => [x(round), y(lead)]);
    lines[index] = svg("g", { class: `player ${id}` }, svg("polyline", { points }));
    if (!name) continue;
    const [endX, endY] = points.at(-1);
    const lowest = height - bottom - 13 * --unplaced;
    nameY = Math.min(Math.max(endY, nameY + 13), lowest); // Names must not cover each other.
    lines[index].append(
      svg("circle", { cx: endX, cy: endY, r: 3.5 }),
      svg("text", { x: endX + 8, y: nameY + 4 }, clipped(name, 13)),
    );
  }
  chart.append(...lines);
  return chart;
}
