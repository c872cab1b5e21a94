// The rules and the menu: every game with its tries and their scores, and who is playing.

function tryButton(number, attempt, index) {
  const { played, over, total } = new Game(number, attempt.teams);
  const standing = over
    ? counted(total, "point")
    : `${counted(total, "point")} after round ${played}`;
  const text = `${index ? `Try ${index + 1}` : `Game ${number + 1}`}: ${played ? standing : "not started"}`;
  const isOpen = !state.teaching && number === state.number && attempt === progress.openTry(number);
  const open = () => {
    byId("menu").close();
    progress.reopen(number, index);
    navigate({ number });
  };
  return button({ class: "quiet", "aria-current": isOpen }, open, text);
}

function drawMenu() {
  const { players, current } = progress.value;
  const rows = progress.player.games.map(({ tries }, number) =>
    html(
      "li",
      { class: "buttons" },
      ...tries.map((attempt, index) => tryButton(number, attempt, index)),
    ),
  );
  byId("games").replaceChildren(...rows);
  byId("player").replaceChildren(
    ...players.map(({ name }, index) => html("option", {}, name || `Player ${index + 1}`)),
  );
  Object.assign(byId("player"), { selectedIndex: current, hidden: players.length < 2 });
  byId("add-player").disabled = !progress.player.games.some(isBegun);
}

function switchPlayer(index) {
  progress.switchPlayer(index);
  navigate({ number: state.number });
  drawMenu();
}

byId("open-menu").onclick = () => {
  if (state.hop !== null) settle();
  drawMenu();
  openDialog("menu");
};
byId("player").onchange = ({ target }) => switchPlayer(target.selectedIndex);
byId("add-player").onclick = () => {
  const question = "Is someone else playing now?";
  const consequence =
    "They start with no games played. Yours are kept, and this menu leads back to them.";
  ask({ question, consequence, yes: "Add a player" }, () =>
    switchPlayer(progress.value.players.length),
  );
};
for (const element of document.querySelectorAll(".newcomer")) {
  element.onclick = deliberate(() => {
    switchPlayer(progress.value.players.length);
    openDialog("rules");
  });
}
for (const element of document.querySelectorAll(".to-teacher")) {
  element.onclick = () => navigate({ number: state.number, teaching: true });
}
byId("help").onclick = () => openDialog("rules");
// The heading has the focus, so that the rules are read from their start.
byId("rules-title").onkeydown = (event) => {
  if (event.key !== "Enter" || event.repeat) return;
  event.preventDefault();
  byId("rules").close();
};
