// Result codes. One holds a name and a finished game's picks, and never a score.
//
//   IM1-<name>-<page><game><first try><teams><player><check>
//
// The digits are Crockford's base 32, which survives chat programs and can be read out.
// <player> is drawn by lot, and tells a game that is sent again from another with the same picks.
// Codes from earlier pages lack it.

const CODE_START = "IM1-";
const DIGITS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const CHECK = { digits: 5, prime: 33554393 }; // The largest prime that five digits hold.

const toBits = (value, count) => value.toString(2).padStart(count, "0");
const groups = (bits, size) =>
  (bits.match(RegExp(`.{${size}}`, "g")) ?? []).map((group) => parseInt(group, 2));
const bitsToDigits = (bits) =>
  groups(`${bits}0000`, 5)
    .map((value) => DIGITS[value])
    .join("");
const digitsToBits = (digits) =>
  [...digits].map((digit) => toBits(Math.max(DIGITS.indexOf(digit), 0), 5)).join("");
const PAGE_MARK = bitsToDigits(toBits(parseInt(page.id.slice(0, 5), 16), 20));

/** A remainder by a prime changes with any one wrong digit, and with any two that are swapped. */
function checkDigits(text) {
  const remainder = [...text].reduce(
    (sofar, digit) => (33 * sofar + DIGITS.indexOf(digit) + 1) % CHECK.prime,
    1,
  );
  return bitsToDigits(toBits(remainder, 5 * CHECK.digits));
}

/** `name` on one line, without the controls that would hide it or turn its neighbours around. */
function tidyName(name) {
  const shown = name.replace(/[\p{Cc}\u200b\u202a-\u202e\u2066-\u2069]/gu, " ");
  return shown.normalize().replace(/\s+/g, " ").trim();
}

const writeName = (name) =>
  bitsToDigits([...new TextEncoder().encode(name)].map((byte) => toBits(byte, 8)).join(""));
const readName = (digits) =>
  tidyName(new TextDecoder().decode(Uint8Array.from(groups(digitsToBits(digits), 8))));

// A team is written as its place in the list of all teams: the combinatorial number system.
const choose = remembered((n, r) =>
  r === 0 ? 1n : n < r ? 0n : choose(n - 1, r - 1) + choose(n - 1, r),
);
const TEAM_BITS = choose(nodes.length, k).toString(2).length;
const LONGEST_CODE = 400 + (rounds * (TEAM_BITS + 1)) / 5; // With room for a name in any script.

function teamToBits(team) {
  const ascending = [...team].sort((a, b) => a - b);
  return toBits(
    ascending.reduce((place, node, index) => place + choose(node, index + 1), 0n),
    TEAM_BITS,
  );
}

function bitsToTeam(bits) {
  const team = [];
  for (let left = k, place = BigInt(`0b0${bits}`); left > 0; left--) {
    team.unshift(nodes.findLast((node) => choose(node, left) <= place));
    place -= choose(team[0], left);
  }
  return team;
}

const newPlayerMark = () => bitsToDigits(toBits(Math.floor(Math.random() * 2 ** 20), 20));

function writeCode({ name, number, first, teams, player }) {
  // A round is a 0 for the same team again, or a 1 and the new team.
  const played = teams
    .map(teamToBits)
    .map((bits, round, all) => (bits === all[round - 1] ? "0" : `1${bits}`));
  const bits = toBits(number, 5) + toBits(FIRST_TRY.indexOf(first), 2) + played.join("");
  const content = `${writeName(name)}-${PAGE_MARK}${bitsToDigits(bits)}${player}`;
  return CODE_START + content + checkDigits(content);
}

/** What `writeCode` was given, or `null` if it cannot have written `code` on this page. */
const readCode = remembered((code) => {
  const [, name = "", body = ""] = code.split("-");
  let [bits, at] = [digitsToBits(body.slice(PAGE_MARK.length)), 0];
  const take = (count) => bits.slice(at, (at += count));
  const [number, first, teams] = [parseInt(take(5), 2), FIRST_TRY[parseInt(take(2), 2)], []];
  while (teams.length < rounds)
    teams.push(take(1) === "1" || !teams.length ? bitsToTeam(take(TEAM_BITS)) : teams.at(-1));
  const player = body.slice(PAGE_MARK.length + Math.ceil(at / 5), -CHECK.digits);
  const result = { name: readName(name), number, first, teams, player };
  const isWhole =
    result.name && recordings[number] && first && teams.every((team) => new Set(team).size === k);
  return isWhole && writeCode(result) === code ? result : null;
});

/** The code with which `text` begins, even if it is wrapped, or other text follows with no gap.
 *
 * Returns the `name` in it, as far as that can be read. If its check digits hold, also the `code`
 * as it was written and the `length` that it takes up in `text`.
 */
function leadingCode(text) {
  const asWritten = (piece) => piece.toUpperCase().replace(/O/g, "0").replace(/[IL]/g, "1");
  const rest = text.slice(CODE_START.length);
  let content = "";
  for (const { 0: piece, index } of rest.matchAll(/[0-9a-z-]/gi)) {
    content += asWritten(piece);
    if (checkDigits(content.slice(0, -CHECK.digits)) === content.slice(-CHECK.digits)) {
      const length = CODE_START.length + index + piece.length;
      return { name: readName(content.split("-")[0]), code: CODE_START + content, length };
    }
    if (content.length > LONGEST_CODE) break;
  }
  return { name: readName(asWritten(rest.match(/^[0-9a-z]*/i)[0])) };
}
