// The results that a teacher has collected. The codes are kept, and all else is computed from them.

const BEFORE_A_CODE = RegExp(`(?=${CODE_START})`, "i");
// A code that has lost its start is known by the page's mark, which no link or word has.
const SCRAP_OF_A_CODE = RegExp(`[0-9a-z-]{0,40}-${PAGE_MARK}[0-9a-z]{6,}`, "gi");

/** Sort pasted text into this page's `codes`, and the `problems` with others. */
function sortPasted(text) {
  const [codes, problems] = [[], []];
  const excerpt = (scrap) => `“${clipped(tidyName(scrap.split("\n")[0]), 28)}”`;
  // Word processors put dashes in the place of hyphens.
  for (const piece of text.replace(/\p{Pd}/gu, "-").split(BEFORE_A_CODE)) {
    let rest = piece;
    if (piece.search(BEFORE_A_CODE) === 0) {
      const { name, code, length } = leadingCode(piece);
      rest = code ? piece.slice(length) : piece.replace(/^\S*/, "");
      const whose = name ? `, which ${code ? "is" : "seems to be"} from ${clipped(name, 60)},` : "";
      const fault = code
        ? "belongs to another page. Paste it into the page on which they played."
        : "is damaged or cut short. Ask for it again.";
      if (code && readCode(code)) codes.push(code);
      else problems.push(`The code ${excerpt(piece)}${whose} ${fault}`);
    }
    for (const [scrap] of rest.matchAll(SCRAP_OF_A_CODE))
      problems.push(`The text ${excerpt(scrap)} seems to be a damaged code. Ask for it again.`);
  }
  if (!codes.length && !problems.length) problems.push("No code was found. Each starts with IM1-.");
  return { codes, problems };
}

/** What two codes of one game share, whatever names they were sent under. */
function gameOf(code) {
  const { player, number, first, teams } = readCode(code);
  return player ? String([player, number, first, teams]) : code;
}

class ClassList extends Saved {
  constructor() {
    const isSound = ({ codes, pasted }) =>
      codes.every((code) => readCode(code)) && typeof pasted === "string";
    super("class", { codes: [], pasted: "" }, isSound);
  }

  /** Keep the text that waits in the box. */
  hold(pasted) {
    this.change((value) => (value.pasted = pasted));
  }

  /** Take the codes out of `text`, and empty the box. A game keeps the name that came last.
   *
   * Returns the results `added`, how many were `known`, the new names of those `renamed`, and `problems`.
   */
  add(text) {
    const { codes, problems } = sortPasted(text);
    const byGame = (each) => new Map(each.map((code) => [gameOf(code), code]));
    let before, after;
    this.change((value) => {
      [before, after] = [byGame(value.codes), byGame([...value.codes, ...codes])];
      Object.assign(value, { codes: [...after.values()], pasted: "" });
    });
    const results = (test) => [...after].filter(test).map(([, code]) => readCode(code));
    const added = results(([game]) => !before.has(game));
    const renamed = results(([game, code]) => (before.get(game) ?? code) !== code);
    const known = codes.length - added.length - renamed.length;
    return { added, known, renamed: renamed.map(({ name }) => name), problems };
  }

  remove(codes) {
    this.change((value) => (value.codes = value.codes.filter((code) => !codes.includes(code))));
  }

  /** The students' games of game `number`, each with its `code` and whether it was a `first` try. */
  students(number) {
    const namesakes = new Map();
    return this.value.codes
      .filter((code) => readCode(code).number === number)
      .map((code) => {
        const { name, first, teams } = readCode(code);
        // A later try is marked as such, so only results of one standing need a number.
        const key = String([first === "no", name]);
        namesakes.set(key, (namesakes.get(key) ?? 0) + 1);
        const unique = namesakes.get(key) > 1 ? `${name} (${namesakes.get(key)})` : name;
        return Object.assign(new Game(number, teams, unique, "student"), { code, first });
      });
  }

  /** The students, the programs and the best team by their totals, with later tries last. */
  standings(number) {
    const best = Game.best(number);
    const all = [best, ...this.students(number), ...best.rivals];
    const racing = all.filter((game) => game !== best && game.first !== "no");
    for (const game of racing)
      game.place = 1 + racing.filter(({ total }) => total > game.total).length;
    return all.sort((a, b) => (a.first === "no") - (b.first === "no") || b.total - a.total);
  }
}

const classList = new ClassList();
