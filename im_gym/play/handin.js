// Handing in: a student gives a name, and copies the code of the finished game.

function drawCode() {
  const { number } = state;
  const { teams, first } = progress.openTry(number);
  const name = tidyName(byId("name").value);
  const which = first === "no" ? "not a first try" : "a first try";
  const isLater = progress.player.games[number].open > 0;
  byId("handed").textContent =
    `Game ${number + 1}: ${counted(new Game(number, teams).total, "point")}, ${which}.` +
    (isLater ? " To hand in an earlier one, open it from the menu." : "");
  byId("code").value = name && writeCode({ name, number, first, teams, player: progress.player.mark });
  byId("copy").disabled = !name;
  byId("copied").textContent = "Send the code to your teacher. It holds your name and your picks.";
}

async function copyCode() {
  byId("code").select();
  let copied = true;
  try {
    await navigator.clipboard.writeText(byId("code").value);
  } catch {
    copied = document.execCommand("copy"); // A page on plain HTTP, or in a frame, has only this.
  }
  byId("copied").textContent = copied
    ? "Copied. Paste it where your teacher collects the codes."
    : "This browser did not copy it. The code is selected: copy it yourself.";
}

byId("hand-in").onclick = () => {
  progress.note({ mark: progress.player.mark ?? newPlayerMark() });
  byId("name").value = progress.player.name;
  drawCode();
  openDialog("result-code");
};
byId("name").oninput = ({ target }) => {
  progress.note({ name: tidyName(target.value) });
  drawCode();
};
byId("name").onkeydown = ({ key, isComposing }) => {
  if (key === "Enter" && !isComposing) byId("copy").click();
};
byId("copy").onclick = copyCode;
