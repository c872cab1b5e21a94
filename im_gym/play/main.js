// The page's state, and what the student's actions do to it.

const HOP_MS = 520;
const calm = matchMedia("(prefers-reduced-motion: reduce)");
const network = new Network(byId("network"), pick);
const minds = rivals.filter(({ beliefs }) => beliefs.length);
const views = [
  { id: "you", name: "Your game", draw: playView },
  ...minds.map((rival) => ({ ...rival, draw: (...given) => mindView(...given, rival) })),
  { id: "truth", name: "Hidden truth", draw: truthView },
];
const [yours, truth] = [views[0], views.at(-1)];
const state = {};
let timer;

function restart() {
  Object.assign(state, {
    game: new Game(),
    view: yours,
    picks: [],
    shown: null, // The cascade on screen.
    hop: null, // How far it has got, while it spreads.
    moment: 0, // The round after which a rival's beliefs are shown.
    inspected: null,
  });
  draw();
}

function pick(node) {
  if (state.hop !== null) return;
  if (state.view !== yours || state.game.over) {
    state.inspected = node === state.inspected ? null : node; // A phone has no tooltips.
  } else if (state.picks.includes(node)) {
    Object.assign(state, { picks: state.picks.filter((seed) => seed !== node), shown: null });
  } else {
    // With a full team, the longest-serving seed makes way.
    Object.assign(state, { picks: [...state.picks, node].slice(-k), shown: null });
  }
  draw();
}

function go() {
  if (state.view !== yours || state.game.over || state.picks.length < k) return;
  if (state.hop !== null || calm.matches) settle(1);
  else spread(0);
}

function spread(hop) {
  const shown = cascade(state.picks, state.game.played, hop);
  if (shown.depth < hop) return settle(1);
  Object.assign(state, { shown, hop });
  draw();
  timer = setTimeout(() => spread(hop + 1), hop ? HOP_MS : HOP_MS / 2);
}

/** Score the picks in the next `count` rounds. */
function settle(count) {
  clearTimeout(timer);
  const { game } = state;
  for (let round = 0; round < count; round++) game.play(state.picks);
  Object.assign(state, { shown: game.history.at(-1), hop: null, moment: game.played });
  if (game.over) state.view = truth;
  draw();
  if (game.over) byId("result").focus({ preventScroll: true });
}

function draw() {
  const { game, view, picks, hop, moment, inspected } = state;
  const spreading = hop !== null;
  document.body.dataset.view = view.id;
  byId("result").hidden = !game.over;
  byId("actions").hidden = view !== yours || game.over;
  byId("timeline").hidden = !view.beliefs || !game.played;
  byId("round").textContent = `Round ${game.played + 1} of ${worlds.length}`;
  byId("progress").value = game.played;
  byId("go").textContent = spreading ? "Skip ahead" : "Spread the word";
  byId("go").disabled = picks.length < k;
  byId("finish").disabled = picks.length < k || spreading;
  byId("finish").hidden = !game.played;
  Object.assign(byId("time"), { max: game.played, value: moment });
  byId("moment").textContent = moment ? `After round ${moment}` : "At the start";
  for (const each of views) {
    each.tab.setAttribute("aria-pressed", each === view);
    each.tab.disabled = each === truth ? !game.over : spreading && each !== view;
  }
  truth.tab.title = game.over ? "" : "Revealed after the last round";

  const { key, message, card } = view.draw(network, state);
  byId("key").textContent = key;
  byId("message").textContent = inspected === null ? message : network.buttons[inspected].title;
  byId("detail").replaceChildren(...card);
  const players = game.players();
  byId("scores").replaceChildren(...scoreRows(players));
  byId("chart").replaceChildren(raceChart(players, byId("chart").clientWidth));
  if (game.over) {
    const { place, headline, lesson } = verdict(game);
    byId("round").textContent = `You came ${place}`;
    byId("verdict").textContent = headline;
    byId("lesson").textContent = lesson;
  }
}

for (const view of views) {
  view.tab = html("button", { id: `view-${view.id}` }, view.beliefs ? html("span", {}, "Inside ") : "", view.name);
  view.tab.onclick = () => {
    Object.assign(state, { view, inspected: null });
    draw();
  };
  byId("tabs").append(view.tab);
}
byId("go").onclick = go;
byId("finish").onclick = () => settle(worlds.length - state.game.played);
byId("help").onclick = () => byId("rules").showModal();
byId("again").onclick = () => {
  restart();
  network.buttons[0].focus();
};
byId("time").oninput = ({ target }) => {
  state.moment = target.valueAsNumber;
  draw();
};
document.onkeydown = ({ key, ctrlKey, metaKey, altKey, repeat }) => {
  if (ctrlKey || metaKey || altKey || repeat || byId("rules").open) return;
  if (key.toLowerCase() === "g") go();
};

network.place();
restart();
new ResizeObserver(() => {
  network.place();
  draw();
}).observe(byId("network"));
byId("rules").showModal();
