// Telling and asking, and knowing a click that was meant from one that was not.

const DOUBLE_CLICK = { ms: 500, pixels: 24 };
const strays = new WeakSet();
let lastClick;

const closeDialog = (inside) => inside.closest("dialog").close();

function openDialog(id) {
  byId(id).showModal();
  byId(id).querySelector(".gets-focus").focus(); // A frame on another site blocks `autofocus`.
}

/** Show `text` until it is dismissed, after any notice that is still there. */
function notify(text) {
  const shown = byId("notice").hidden ? "" : byId("notice-text").textContent;
  if (!shown.includes(text)) byId("notice-text").textContent = `${shown} ${text}`.trim();
  byId("notice").hidden = false;
}

/** Run `act` only if the answer to `question` is the button called `yes`. */
function ask({ question, consequence, yes }, act) {
  byId("asked").textContent = question;
  byId("consequence").textContent = consequence;
  byId("yes").textContent = yes;
  byId("yes").onclick = deliberate(() => {
    closeDialog(byId("yes"));
    act();
  });
  openDialog("question");
}

/** Whether `click` is the rest of a double or triple click that began on something else.
 *
 * The first click may have closed a dialog or changed the view, and so put this under the finger.
 */
function isStray(click, before) {
  const follows =
    click.detail > 0 && // A key makes a click with no place.
    before &&
    click.timeStamp - before.timeStamp < DOUBLE_CLICK.ms &&
    Math.hypot(click.x - before.x, click.y - before.y) < DOUBLE_CLICK.pixels;
  if (!follows) return false;
  // A click on a person moves nothing, so a quick one on their neighbour is meant.
  return strays.has(before) || (before.target !== click.target && !before.target.closest(".node"));
}

/** A click handler that ignores stray clicks. */
function deliberate(act) {
  return (click) => {
    if (!strays.has(click)) act(click);
  };
}

function noteClick(click) {
  if (isStray(click, lastClick)) strays.add(click);
  lastClick = click;
}

addEventListener("click", noteClick, true);
// A key that is held down would press one button after another.
addEventListener("keydown", (event) => {
  if (event.repeat && event.key === "Enter" && event.target.matches("button"))
    event.preventDefault();
});
// Forms could do this, but a course's website may show the page in a frame that forbids them.
for (const element of document.querySelectorAll(".closes")) {
  element.addEventListener("click", () => closeDialog(element));
}
byId("dismiss").onclick = () => (byId("notice").hidden = true);
