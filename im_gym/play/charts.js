// The race chart. Each player's line has its own dashes and is named at its end.

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span / 4));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= span / 4);
}

function raceChart(players, width) {
  const [height, left, right, top, bottom] = [170, 38, 88, 10, 22];
  const baseline = players.find(({ id }) => id === "degree").rewards;
  const leads = players.map(({ rewards }) => {
    let lead = 0;
    return [0, ...rewards.map((reward, round) => (lead += reward - baseline[round]))];
  });
  const [low, high] = [Math.min(-10, ...leads.flat()), Math.max(10, ...leads.flat())];
  const x = (round) => left + ((width - left - right) * round) / worlds.length;
  const y = (lead) => top + ((height - top - bottom) * (high - lead)) / (high - low);
  const chart = svg("svg", { width, height, role: "img", "aria-label": "Lead over Degree by round" });

  const step = roundStep(high - low);
  for (let lead = Math.ceil(low / step) * step; lead <= high; lead += step) {
    const text = lead > 0 ? `+${lead}` : String(lead).replace("-", "−");
    chart.append(
      svg("path", { class: "grid", d: `M${left} ${y(lead)}H${width - right}` }),
      svg("text", { x: left - 6, y: y(lead) + 4, "text-anchor": "end" }, text),
    );
  }
  const stride = Math.ceil(roundStep(0.8 * worlds.length));
  for (let round = stride; round <= worlds.length; round += stride) {
    chart.append(svg("text", { x: x(round), y: height - 4, "text-anchor": "middle" }, round));
  }
  chart.append(svg("text", { x: 0, y: height - 4 }, "Round"));

  const ranked = [...players.keys()].sort((a, b) => leads[b].at(-1) - leads[a].at(-1));
  let nameY = -Infinity;
  ranked.forEach((index, rank) => {
    const [endX, endY] = [x(baseline.length), y(leads[index].at(-1))];
    const lowest = height - bottom - 13 * (ranked.length - 1 - rank);
    nameY = Math.min(Math.max(endY, nameY + 13), lowest); // Names must not cover each other.
    const points = leads[index].map((lead, round) => [x(round), y(lead)]);
    chart.append(
      svg(
        "g",
        { class: `player ${players[index].id}` },
        svg("polyline", { points }),
        svg("circle", { cx: endX, cy: endY, r: 3.5 }),
        svg("text", { x: endX + 8, y: nameY + 4 }, players[index].name),
      ),
    );
  });
  return chart;
}
