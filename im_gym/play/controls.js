// What a player's actions do to the board.

const [HOP_MS, REPLAY_MS] = [520, 1300];
const calm = matchMedia("(prefers-reduced-motion: reduce)");
let timer;

/** Stop whatever moves, and show `view`. */
function show(view, changes = {}) {
  clearTimeout(timer);
  update({ view, hop: null, running: false, inspected: null, ...changes });
}

/** Show the board as its game stands: the next round, or the result and the view `atTheEnd`. */
function settle(atTheEnd = truth) {
  state.hop = null;
  const { game } = onBoard();
  show(game.over ? atTheEnd : yours, { moment: game.played });
  if (!game.over || byId("board").hidden) return;
  for (const id of ["board", "cards"]) byId(id).scrollTop = 0;
  byId("result").focus({ preventScroll: true });
}

function isChoosing() {
  return state.view === yours && state.hop === null && !state.teaching && !onBoard().game.over;
}

function setPicks(picks) {
  progress.setPicks(state.number, picks);
  draw();
}

function pick(node) {
  if (state.hop !== null) settle(yours);
  if (!isChoosing()) return show(state.view, { inspected: node === state.inspected ? null : node });
  const { picks } = onBoard();
  // With a full team, the first to be picked makes way.
  setPicks(
    picks.includes(node) ? picks.filter((seed) => seed !== node) : [...picks, node].slice(-k),
  );
}

/** Pick the last round's team. It takes another action to play them. */
function pickSameTeam() {
  if (isChoosing() && !byId("same").disabled) setPicks(onBoard().game.teams.at(-1));
}

function go() {
  if (state.hop !== null) return settle(yours);
  const { game, picks } = onBoard();
  if (!isChoosing() || picks.length < k) return;
  // Saved before it is shown, so that a reload neither loses the round nor takes it back.
  progress.play(state.number, picks, game.played + 1);
  network.callOut(null);
  byId("stage").scrollIntoView({ block: "nearest" });
  if (calm.matches) settle(yours);
  else spread(0);
}

function spread(hop) {
  state.hop = hop;
  if (onBoard().spreading.shown.depth < hop) return settle(yours);
  draw();
  timer = setTimeout(() => spread(hop + 1), hop ? HOP_MS : HOP_MS / 2);
}

function endEarly() {
  const { game, picks } = onBoard();
  const [team, left] = [picks.length === k ? picks : game.teams.at(-1), rounds - game.played];
  const consequence = `${named(team)} will be your team in the ${counted(left, "round")} left. You cannot undo this.`;
  ask({ question: "End the game now?", consequence, yes: "End the game" }, () => {
    progress.play(state.number, team, rounds);
    settle();
  });
}

/** Show the replay at the round `moment`, and move on from there if it is `running`. */
function watch(moment, running = !calm.matches) {
  show(replay, { moment, running: running && moment < rounds });
  if (state.running) timer = setTimeout(() => watch(moment + 1, true), REPLAY_MS);
}

function toggleReplay() {
  const { moment, running } = state;
  watch(running || moment < rounds ? moment : 1, !running);
}

for (const view of views) {
  const open = () => (view === replay ? watch(1) : state.hop === null && show(view));
  view.tab = button(
    { id: `view-${view.id}` },
    open,
    html("span", {}, view.prefix ?? ""),
    view.name,
  );
  byId("tabs").append(view.tab);
}
byId("go").onclick = deliberate(go);
byId("same").onclick = pickSameTeam;
byId("finish").onclick = endEarly;
byId("resume").onclick = () => show(yours);
byId("pause").onclick = toggleReplay;
byId("time").oninput = ({ target }) => show(state.view, { moment: target.valueAsNumber });
byId("watch").onclick = () => {
  watch(1);
  byId("stage").scrollIntoView({ block: "nearest" });
  byId("pause").focus({ preventScroll: true });
};
byId("again").onclick = () => {
  progress.tryAgain(state.number);
  settle();
  network.buttons[0].focus();
};
byId("new").onclick = () => {
  navigate({ number: (state.number + 1) % recordings.length });
  if (isChoosing()) network.buttons[0].focus();
};
document.onkeydown = (event) => {
  const { key = "", target, ctrlKey, metaKey, altKey, repeat } = event;
  if (ctrlKey || metaKey || altKey || repeat || document.querySelector("dialog[open]")) return;
  // At the start, and when the button that had the focus goes off, an arrow leads to the people.
  if (key in ARROW_KEYS && isChoosing() && target.matches("body, #actions *")) {
    event.preventDefault();
    const { game, picks } = onBoard();
    network.buttons[picks.at(-1) ?? game.teams.at(-1)?.at(-1) ?? 0].focus();
  }
  ({ g: go, s: pickSameTeam })[key.toLowerCase()]?.();
};
