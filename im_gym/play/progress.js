// Who has played what in this browser. Only picks are kept, as scores follow from them.

// Whether a try was a first one, from the best answer to the worst.
const FIRST_TRY = ["yes", "unconfirmed", "no"];

const newTry = () => ({ teams: [], picks: [], first: "yes" });
const newPlayer = () => ({
  name: "",
  lastGame: 0,
  games: recordings.map(() => ({ tries: [newTry()], open: 0, truthSeen: false })),
});
const isFinished = ({ teams }) => teams.length === rounds;
const isBegun = ({ tries, truthSeen }) => truthSeen || tries[0].teams.length > 0;

function isSoundProgress({ players, current }) {
  const arePicks = (picks) => picks.every((node) => nodes.includes(node)) && picks.length <= k;
  const isTeam = (team) => arePicks(team) && new Set(team).size === k;
  const isTry = ({ teams, picks, first }) =>
    teams.every(isTeam) && teams.length <= rounds && arePicks(picks) && FIRST_TRY.includes(first);
  const isPlayer = ({ name, lastGame, games }) =>
    typeof name === "string" &&
    recordings[lastGame] &&
    recordings.every(
      (_, number) => games[number].tries.every(isTry) && games[number].tries[games[number].open],
    );
  return players.every(isPlayer) && players[current];
}

class Progress extends Saved {
  constructor() {
    super("progress", { players: [newPlayer()], current: 0 }, isSoundProgress);
  }

  get player() {
    return this.value.players[this.value.current];
  }

  /** The try of game `number` that is on the board. */
  openTry(number) {
    const { tries, open } = this.player.games[number];
    return tries[open];
  }

  knowsTruth(number) {
    const { tries, truthSeen } = this.player.games[number];
    return truthSeen || isFinished(tries[0]);
  }

  setPicks(number, picks) {
    this.change(() => (this.openTry(number).picks = picks));
  }

  /** Play `team` in every round up to `last`. Rounds that another tab has played stay as they are. */
  play(number, team, last) {
    this.change(() => {
      const attempt = this.openTry(number);
      if (attempt.teams.length >= last) return;
      // Judged in every round, as the truth can be looked up half way through.
      attempt.first = FIRST_TRY.findLast((answer) =>
        [attempt.first, this.#firstTryNow(number)].includes(answer),
      );
      while (attempt.teams.length < last) attempt.teams.push(team);
      attempt.picks = [];
    });
  }

  #firstTryNow(number) {
    if (this.knowsTruth(number)) return "no";
    const others = this.value.players.filter((player) => player !== this.player);
    return this.works && !others.some(({ games }) => isBegun(games[number]))
      ? "yes"
      : "unconfirmed";
  }

  /** Put an earlier try back on the board. */
  reopen(number, index) {
    this.change(() => (this.player.games[number].open = index));
  }

  /** Open a new try, unless one is still under way. The finished ones stay. */
  tryAgain(number) {
    this.change(() => {
      const game = this.player.games[number];
      if (isFinished(game.tries.at(-1))) game.tries.push(newTry());
      game.open = game.tries.length - 1;
    });
  }

  seeTruth(number) {
    this.change(() => (this.player.games[number].truthSeen = true));
  }

  /** Change the player's `name`, `mark` or `lastGame`. */
  note(changes) {
    this.change(() => Object.assign(this.player, changes));
  }

  /** Hand the browser to the player at `index`, who is new if that is past the end. */
  switchPlayer(index) {
    this.change((value) => {
      value.players[index] ??= newPlayer();
      value.current = index;
    });
  }
}

const progress = new Progress();
