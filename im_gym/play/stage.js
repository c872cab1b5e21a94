// The board: what is on it, and how it is drawn.

const network = new Network(byId("network"), pick);
const roster = makeRoster((node) => {
  update({ inspected: node });
  byId("stage").scrollIntoView({ block: "nearest" });
});

// A narrow screen drops each tab's `prefix`. A `timed` view has a slider over the rounds.
const yours = { id: "you", prefix: "Your ", name: "game", draw: playView };
const names = { id: "names", name: "Names", draw: (...given) => namesView(...given, roster) };
const minds = recorded.rivals
  .filter(({ beliefs }) => beliefs.length)
  .map(({ id, name }) => ({
    id,
    prefix: "Inside ",
    name,
    timed: true,
    draw: (...given) => mindView(...given, id),
  }));
const truth = { id: "truth", prefix: "Hidden ", name: "truth", draw: truthView };
const replay = { id: "replay", name: "Replay", timed: true, draw: replayView };
const views = [yours, names, ...minds, truth, replay];

// What only this tab knows. The rounds and the picks are in `progress`.
const state = {
  number: 0, // Of the game, from 0.
  teaching: false,
  watched: null, // The game that a teacher has put on the board.
  view: yours,
  hop: null, // How far the last round's cascade has got, while it spreads.
  moment: 0, // The round that is replayed, or after which a rival's beliefs are shown.
  running: false, // Whether the replay moves on by itself.
  inspected: null,
};

function update(changes) {
  Object.assign(state, changes);
  draw();
}

/** The `game` and `picks` to show. A round that still spreads is saved, but not yet in the score. */
function onBoard() {
  const { number, watched, hop } = state;
  if (watched) return { game: watched, picks: [] };
  const { teams, picks } = progress.openTry(number);
  const game = new Game(number, teams);
  if (hop === null) return { game, picks };
  const shown = game.cascade(game.played, hop);
  return {
    game: new Game(number, teams.slice(0, -1)),
    picks: shown.seeds,
    spreading: { shown, hop },
  };
}

function draw() {
  const atClass = state.teaching && !state.watched;
  byId("teacher").hidden = !atClass;
  for (const id of ["board", "controls", "progress", "points"]) byId(id).hidden = atClass;
  byId("open-menu").textContent = state.teaching ? "Menu" : `Game ${state.number + 1}`;
  document.body.dataset.view = atClass ? "class" : state.view.id;
  if (atClass) return drawClass();

  const board = { ...onBoard(), moment: state.moment };
  drawScores(board.game);
  drawTabs(board);
  drawActions(board);
  network.place();
  network.inspect(state.inspected);
  const { key, message, card } = state.view.draw(network, board);
  byId("key").textContent = key;
  byId("message").textContent =
    state.inspected === null ? message : network.buttons[state.inspected].title;
  // Putting the same card back would take the keyboard's focus out of it.
  if (byId("detail").firstChild !== card[0]) byId("detail").replaceChildren(...card);
}

function drawScores(game) {
  byId("round").textContent =
    state.watched?.name ?? (game.over ? "Finished" : `Round ${game.played + 1} of ${rounds}`);
  byId("points").textContent = counted(game.total, "point");
  byId("progress").value = game.played;
  byId("result").hidden = !game.over || game.id === "best";
  if (game.over) {
    const { headline, lesson } = verdict(game);
    byId("verdict").textContent = headline;
    byId("lesson").textContent = lesson;
  }
  const { rivals } = game;
  byId("scores").replaceChildren(...scoreRows([game, ...rivals]));
  byId("chart").replaceChildren(raceChart([...rivals, game], byId("chart").clientWidth, 170));
}

function drawTabs({ game, spreading }) {
  for (const view of views) {
    view.tab.setAttribute("aria-pressed", view === state.view);
    view.tab.disabled = view === truth ? !game.over : Boolean(spreading) && view !== yours;
  }
  yours.tab.hidden = state.teaching;
  names.tab.hidden = nodes.every((node) => labels[node] === initials[node]);
  replay.tab.hidden = !game.over || game.id === "best";
  truth.tab.title = game.over ? "" : "Revealed after the last round";
}

function drawActions({ game, picks, spreading }) {
  const { number, teaching, view, moment, running } = state;
  const choosing = view === yours && !game.over;
  const timed = Boolean(view.timed && game.played);
  const shown = {
    finish: choosing,
    same: choosing,
    go: choosing,
    timeline: timed,
    pause: view === replay,
    resume: !choosing && !game.over,
    new: game.over && !teaching && !timed && recordings.length > 1,
    "hand-in": game.over && !teaching,
    again: !teaching,
    "next-pupil": !teaching,
    "to-class": teaching,
  };
  for (const [id, visible] of Object.entries(shown)) byId(id).hidden = !visible;

  // These three keep their places, so a tap that comes late or twice finds a button that is off.
  byId("go").disabled = picks.length < k;
  byId("same").disabled = !game.played || picks.length > 0;
  byId("finish").disabled = !game.played || Boolean(spreading);
  byId("go").textContent = spreading ? "Skip ahead" : "Spread the word";
  byId("new").textContent = number + 1 < recordings.length ? "Next game" : "Back to game 1";
  byId("pause").textContent = running ? "Pause" : "Play";
  Object.assign(byId("time"), { min: view === replay ? 1 : 0, max: game.played, value: moment });
  byId("moment").textContent = moment
    ? `${view === replay ? "Round" : "After round"} ${moment}`
    : "At the start";
}
