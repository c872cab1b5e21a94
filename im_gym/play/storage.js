// What the browser keeps between visits. Where it keeps nothing, the page says so and goes on.

const page = JSON.parse(byId("page").textContent);

/** A value that outlives the tab, and that all tabs of this page share. */
class Saved {
  works = true;
  atRisk = false; // Whether closing the tab would lose a change.
  #text = null;

  /** `isSound` is given what was stored, and may throw for no. */
  constructor(name, blank, isSound) {
    // All files in a browser may share one storage, so the key names the page.
    Object.assign(this, { key: `im-gym:${page.id}:${name}`, value: blank, isSound });
    this.#try(() => {
      localStorage.setItem(`${this.key}:probe`, "");
      localStorage.removeItem(`${this.key}:probe`);
    });
    this.#read();
    addEventListener("beforeunload", (event) => this.atRisk && event.preventDefault());
  }

  /** Let `edit` change the newest value in place, and store it. */
  change(edit) {
    this.refresh();
    edit(this.value);
    const text = JSON.stringify(this.value);
    this.#try(() => localStorage.setItem(this.key, text));
    [this.#text, this.atRisk] = [text, !this.works];
  }

  /** Take up what another tab has stored, and tell whether there was anything. */
  refresh() {
    return this.works && this.#read();
  }

  #read() {
    const text = this.#try(() => localStorage.getItem(this.key));
    if (!text || text === this.#text) return false;
    this.#text = text;
    try {
      const value = JSON.parse(text);
      if (!this.isSound(value)) throw new RangeError("not a value of this page");
      this.value = value;
    } catch {
      this.#try(() => localStorage.setItem(`${this.key}:damaged`, text));
      notify("What this browser had saved for this page is damaged, and has been set aside.");
    }
    return true;
  }

  #try(useStorage) {
    try {
      return useStorage();
    } catch {
      if (this.works)
        notify("This browser cannot save. Keep this tab open: a reload starts from nothing.");
      this.works = false;
    }
  }
}
