// The class's results as a file for a spreadsheet.

const CSV_COLUMNS = {
  // First, where its quotes also hold for a spreadsheet that splits at semicolons.
  name: (game) => game.name,
  kind: (game) => ({ student: "student", best: "best team" })[game.id] ?? "agent",
  game: (game) => game.number + 1,
  first_try: (game) => game.first,
  place: (game) => game.place,
  total: (game) => game.total,
  regret: (game) => game.regret,
  people_tried: (game) => game.tried,
  last_new_person: (game) => game.lastNew,
  ...Object.fromEntries(
    recorded.worlds.map((_, round) => [`round_${round + 1}`, (game) => game.rewards[round]]),
  ),
  code: (game) => game.code,
};

/** Text is quoted, and gets an apostrophe if a spreadsheet would run it as a formula. */
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${value.replace(/^[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
}

function saveCsv(games) {
  const rows = games.map((game) =>
    Object.values(CSV_COLUMNS).map((column) => csvCell(column(game))),
  );
  // Without the byte order mark, Excel does not read the names as UTF-8.
  const text = `\ufeff${[Object.keys(CSV_COLUMNS), ...rows].join("\r\n")}\r\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  html("a", { href, download: "class-results.csv" }).click();
}
