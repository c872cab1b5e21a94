// The teacher's view: the box for codes, and the class's table and curves.

const mean = (values) => sum(values) / values.length;

function drawClass() {
  const { number } = state;
  const standings = classList.standings(number);
  byId("round").textContent = "Teacher's view";
  if (byId("pasted").value !== classList.value.pasted)
    byId("pasted").value = classList.value.pasted;
  const options = recordings.map((_, each) =>
    html("option", {}, `Game ${each + 1}: ${counted(classList.students(each).length, "result")}`),
  );
  byId("class-game").replaceChildren(...options);
  byId("class-game").selectedIndex = number;
  byId("save").disabled = byId("clear").disabled = !classList.value.codes.length;
  byId("summary").textContent = classSummary(standings);
  byId("class-rows").replaceChildren(...standings.map((game) => classRow(game, standings)));
  drawCurves(standings);
}

const firstTries = (standings) => standings.filter(({ code, first }) => code && first !== "no");

function classSummary(standings) {
  const games = firstTries(standings);
  if (!games.length) return `No first try of game ${state.number + 1} has been handed in yet.`;
  const average = (field) => +mean(games.map((game) => game[field])).toFixed(1);
  return (
    `${counted(games.length, "first try", "first tries")}, with ${counted(average("total"), "point")}, ` +
    `a regret of ${average("regret")}, and ${average("tried")} of ${people(nodes.length)} tried on average.`
  );
}

/** The students as a crowd under the programs and their own average. Only `singled` has a name. */
function drawCurves(standings, singled) {
  const games = firstTries(standings);
  const crowd = standings.filter((game) => game.code && game !== singled);
  const average = () =>
    recorded.worlds.map((_, round) => mean(games.map(({ rewards }) => rewards[round])));
  const lines = [
    ...crowd.map(({ first, rewards }) => ({
      id: first === "no" ? "crowd later" : "crowd",
      rewards,
    })),
    ...standings.filter(({ code }) => !code),
    ...(games.length ? [{ id: "average", name: "Class average", rewards: average() }] : []),
    ...(singled?.code ? [singled] : []),
  ];
  const box = byId("class-chart");
  box.replaceChildren(raceChart(lines, box.clientWidth, clamp(innerHeight - 200, 240, 560)));
}

function classRow(game, standings) {
  const { id, name, code, first, place, total, regret, tried, lastNew } = game;
  const action = (text, label, act) => button({ class: "quiet", "aria-label": label }, act, text);
  const actions = [
    action("Replay", `Replay ${name}`, () => reveal(code)),
    action("✕", `Remove ${name}`, () => removeResults([code], `Remove ${name} from the list?`)),
  ];
  const share = html("i", { class: "share", style: `--share: ${(100 * tried) / nodes.length}%` });
  const row = html(
    "tr",
    { class: `player ${id}` },
    html("td", { class: "place" }, place ?? ""),
    html("th", { scope: "row" }, code ? "" : swatch(), html("bdi", {}, name)),
    html("td", { class: "total" }, total),
    html("td", { class: "regret" }, regret),
    html("td", { class: "tried" }, tried, share),
    html("td", { class: "last-new" }, `round ${lastNew}`),
    html("td", { class: "first" }, first ?? ""),
    html("td", { class: "actions" }, ...(code ? actions : [])),
  );
  for (const type of ["pointerenter", "focusin"])
    row.addEventListener(type, () => drawCurves(standings, game));
  return row;
}

/** Put the game of a `code`, or the bare "truth", on the board. Either gives the answer away. */
function reveal(shown) {
  const { number } = state;
  const open = () => navigate({ number, teaching: true, shown });
  if (progress.knowsTruth(number)) return open();
  const question = `Show the answer to game ${number + 1}?`;
  const consequence =
    "Whoever sees it knows the best team. In this browser, the game will no longer count as a first try.";
  ask({ question, consequence, yes: "Show it" }, () => {
    progress.seeTruth(number);
    open();
  });
}

function removeResults(codes, question) {
  ask(
    { question, consequence: "Only pasting a code again brings its result back.", yes: "Remove" },
    () => {
      classList.remove(codes);
      byId("receipt").replaceChildren();
      draw();
    },
  );
}

function addCodes() {
  const { added, known, renamed, problems } = classList.add(byId("pasted").value);
  const numbers = [...new Set(added.map(({ number }) => number))].sort((a, b) => a - b);
  const counts = numbers.map(
    (number) =>
      `${counted(added.filter((result) => result.number === number).length, "result")} to game ${number + 1}`,
  );
  const sentences = [
    `Added ${inWords(counts) || "nothing"}.`,
    known ? `${counted(known, "code was", "codes were")} in the list already.` : "",
    ...renamed.map((name) => `A game in the list now has the name ${name}.`),
  ];
  const list = html("ul", {}, ...problems.map((problem) => html("li", {}, problem)));
  byId("receipt").replaceChildren(html("p", {}, sentences.filter(Boolean).join(" ")), list);
  navigate({
    number: numbers.includes(state.number) ? state.number : (numbers[0] ?? state.number),
    teaching: true,
  });
}

byId("pasted").oninput = ({ target }) => classList.hold(target.value);
// The second half of a double click would replace the receipt with “Added nothing”.
byId("add").onclick = ({ detail }) => detail > 1 || addCodes();
byId("class-game").onchange = ({ target }) =>
  navigate({ number: target.selectedIndex, teaching: true });
byId("reveal").onclick = () => reveal("truth");
byId("to-class").onclick = () => navigate({ number: state.number, teaching: true });
byId("clear").onclick = () =>
  removeResults(classList.value.codes, "Remove every result, of all games?");
byId("save").onclick = () => {
  const tables = recordings.map((_, number) => classList.standings(number));
  saveCsv(tables.filter((standings) => standings.some(({ code }) => code)).flat());
};
