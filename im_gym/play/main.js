// The page's address says what it shows, so links, Back and a reload all work alike.
//
//   #game=2                      the player's game 2
//   #teacher&game=2              the class's results in it
//   #teacher&game=2&show=truth   its hidden truth, or with a result code that student's replay

function addressOf({ number, teaching, shown }) {
  return `#${teaching ? "teacher&" : ""}game=${number + 1}${shown ? `&show=${shown}` : ""}`;
}

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1) || location.search);
  const { lastGame } = progress.player;
  const asked = fields.get("game") ?? lastGame + 1;
  const exists = Number.isInteger(+asked) && recordings[asked - 1];
  if (!exists) {
    const held = counted(recordings.length, "game");
    notify(
      `This page has ${held}, and no game “${clipped(asked, 20)}”. This is game ${lastGame + 1}.`,
    );
  }
  return {
    number: exists ? asked - 1 : lastGame,
    teaching: fields.has("teacher"),
    shown: fields.get("show"),
  };
}

/** Go to a place: a game's `number`, whether `teaching`, and what a teacher has `shown` of it. */
function navigate(place, { replace = false } = {}) {
  const { number, teaching = false, shown } = place;
  try {
    const stay = replace || location.hash === addressOf(place);
    history[stay ? "replaceState" : "pushState"](null, "", addressOf(place));
  } catch {
    // A page in a sandboxed frame may have no address of its own, and works without.
  }
  // A link alone never gives the answer away.
  const allowed = teaching && shown && progress.knowsTruth(number);
  const find = () =>
    shown === "truth"
      ? Game.best(number)
      : classList.students(number).find(({ code }) => code === shown);
  Object.assign(state, { number, teaching, watched: (allowed && find()) || null });
  if (!teaching && number !== progress.player.lastGame) progress.note({ lastGame: number });
  // A finished game opens without its answer, as the screen may be a projector's.
  settle(state.watched ? truth : yours);
  if (state.watched?.code) watch(1);
  if (state.watched) byId("stage").scrollIntoView({ block: "nearest" });
}

function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
}

function followAddress() {
  closeDialogs(); // They speak of the game that was on the board.
  navigate(readAddress(), { replace: true });
}

/** Catch up with what was done in another tab. */
function catchUp() {
  if (classList.refresh() && state.teaching) draw();
  if (!progress.refresh() || state.teaching) return;
  closeDialogs();
  settle(yours);
}

/** Whoever opens the page after a result was handed in may be the next pupil at this computer. */
function welcome() {
  const { name, games } = progress.player;
  const isReload = performance.getEntriesByType("navigation")[0]?.type === "reload";
  if (!games.some(isBegun)) return openDialog("rules");
  if (isReload || !name) return;
  byId("who-title").textContent = `Is this ${name}?`;
  openDialog("who");
}

addEventListener("hashchange", followAddress);
for (const type of ["storage", "pageshow", "focus"]) addEventListener(type, catchUp);
followAddress();
const resized = new ResizeObserver(draw);
for (const box of [byId("network"), document.body]) resized.observe(box);
if (!state.teaching) welcome();
