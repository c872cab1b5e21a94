// The page's state, and what the student's actions do to it.

const [HOP_MS, REPLAY_MS] = [520, 1300];
const calm = matchMedia("(prefers-reduced-motion: reduce)");
const network = new Network(byId("network"), pick);
const minds = rivals.filter(({ beliefs }) => beliefs.length);
const yours = { id: "you", name: "Your game", draw: playView };
const truth = { id: "truth", prefix: "Hidden ", name: "truth", draw: truthView };
const replay = { id: "replay", name: "Replay", draw: replayView };
const views = [
  yours,
  ...minds.map(({ id, name }) => ({ id, prefix: "Inside ", name, mind: true, draw: (...given) => mindView(...given, id) })),
  truth,
  replay,
];
const state = {};
let timer;

function restart(number) {
  clearTimeout(timer);
  load(number);
  Object.assign(state, {
    number,
    game: new Game(),
    view: yours,
    picks: [],
    shown: null, // The cascade on screen.
    hop: null, // How far it has got, while it spreads.
    moment: 0, // The round that is replayed, or after which a rival's beliefs are shown.
    inspected: null,
  });
  draw();
}

/** Show the replay from the round `moment` on. It waits for the slider if motion is unwelcome. */
function watch(moment) {
  clearTimeout(timer);
  Object.assign(state, { view: replay, moment, inspected: null });
  draw();
  if (!calm.matches && moment < worlds.length) timer = setTimeout(() => watch(moment + 1), REPLAY_MS);
}

function pauseReplay() {
  if (state.game.over) clearTimeout(timer);
}

function pick(node) {
  if (state.hop !== null) return;
  if (state.view !== yours || state.game.over) {
    pauseReplay();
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
  const { number, game, view, picks, hop, moment, inspected } = state;
  const spreading = hop !== null;
  document.body.dataset.view = view.id;
  byId("result").hidden = !game.over;
  byId("actions").hidden = view !== yours || game.over;
  byId("timeline").hidden = !(view.mind || view === replay) || !game.played;
  byId("number").textContent = number ? `Game ${number + 1}` : "";
  byId("round").textContent = `Round ${game.played + 1} of ${worlds.length}`;
  byId("progress").value = game.played;
  byId("go").textContent = spreading ? "Skip ahead" : "Spread the word";
  byId("go").disabled = picks.length < k;
  byId("finish").disabled = picks.length < k || spreading;
  byId("finish").hidden = !game.played;
  Object.assign(byId("time"), { min: view === replay ? 1 : 0, max: game.played, value: moment });
  const when = view === replay ? "Round" : "After round";
  byId("moment").textContent = moment ? `${when} ${moment}` : "At the start";
  for (const each of views) {
    each.tab.setAttribute("aria-pressed", each === view);
    each.tab.disabled = each === truth ? !game.over : spreading && each !== view;
  }
  replay.tab.hidden = !game.over;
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
    byId("new").textContent = number + 1 < recordings.length ? "New game" : "Back to game 1";
  }
}

for (const view of views) {
  view.tab = html("button", { id: `view-${view.id}` }, html("span", {}, view.prefix ?? ""), view.name);
  view.tab.onclick = () => {
    pauseReplay();
    if (view === replay) return watch(1);
    Object.assign(state, { view, inspected: null });
    draw();
  };
  byId("tabs").append(view.tab);
}
byId("go").onclick = go;
byId("finish").onclick = () => settle(worlds.length - state.game.played);
byId("help").onclick = () => byId("rules").showModal();
byId("watch").onclick = () => {
  watch(1);
  byId("stage").scrollIntoView({ block: "nearest" });
  byId("time").focus({ preventScroll: true });
};
for (const [id, step] of [["again", 0], ["new", 1]]) {
  byId(id).onclick = () => {
    restart((state.number + step) % recordings.length);
    network.buttons[0].focus();
  };
}
byId("new").hidden = recordings.length < 2;
byId("time").oninput = ({ target }) => {
  pauseReplay();
  state.moment = target.valueAsNumber;
  draw();
};
document.onkeydown = ({ key, ctrlKey, metaKey, altKey, repeat }) => {
  if (ctrlKey || metaKey || altKey || repeat || byId("rules").open) return;
  if (key.toLowerCase() === "g") go();
};

network.place();
restart(0);
new ResizeObserver(() => {
  network.place();
  draw();
}).observe(byId("network"));
byId("rules").showModal();
