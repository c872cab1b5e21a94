// The results that a teacher has collected. The codes are kept, and all else is computed from them.

const BEFORE_A_CODE = RegExp(`(?=${CODE_START})`, "i");
// What is left of a code that has lost its start: a long run of letters with digits among them.
const SCRAP_OF_A_CODE = /(?=[a-z-]{0,24}\d)[0-9a-z-]{24,}/i;
const TAKEN = "\0";

/** Sort pasted text into this page's `codes`, the `problems` with others, and the text `left` over. */
function sortPasted(text) {
  const [codes, problems] = [[], []];
  const excerpt = (scrap) => `“${clipped(tidyName(scrap.split("\n")[0]), 28)}”`;
  // Word processors put dashes in the place of hyphens.
  const pieces = text
    .replace(/\p{Pd}/gu, "-")
    .split(BEFORE_A_CODE)
    .map((piece) => {
      if (piece.search(BEFORE_A_CODE) !== 0) return piece;
      const { name, code, length } = leadingCode(piece);
      if (code && readCode(code)) {
        codes.push(code);
        return TAKEN + piece.slice(length);
      }
      const whose = name ? `, which ${code ? "is" : "seems to be"} from ${clipped(name, 60)},` : "";
      const fault = code
        ? "belongs to another page. Paste it into the page on which they played."
        : "is damaged or cut short. Ask for it again.";
      problems.push(`The code ${excerpt(piece)}${whose} ${fault}`);
      return piece;
    });

  const hasCode = (line) => BEFORE_A_CODE.test(line) || SCRAP_OF_A_CODE.test(line);
  const lines = pieces
    .join("")
    .split("\n")
    .filter((line) => (line.includes(TAKEN) ? hasCode(line) : line.trim()));
  const left = lines.map((line) => line.replaceAll(TAKEN, " "));
  const unnamed = left.filter((line) => !BEFORE_A_CODE.test(line));
  for (const line of unnamed.filter(hasCode)) {
    problems.push(`The line ${excerpt(line)} seems to hold a damaged code. Ask for it again.`);
  }
  const chat = unnamed.filter((line) => !hasCode(line));
  if (chat.length)
    problems.push(
      `No code was found in ${counted(chat.length, "line")}, starting with ${excerpt(chat[0])}.`,
    );
  return { codes, problems, left: left.join("\n") };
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

  /** Take the codes out of `text`. Returns the results `added`, how many were `known`, and `problems`. */
  add(text) {
    const { codes, problems, left } = sortPasted(text);
    let fresh;
    this.change((value) => {
      fresh = [...new Set(codes)].filter((code) => !value.codes.includes(code));
      Object.assign(value, { codes: [...value.codes, ...fresh], pasted: left });
    });
    return {
      added: fresh.map((code) => readCode(code)),
      known: codes.length - fresh.length,
      problems,
    };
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
