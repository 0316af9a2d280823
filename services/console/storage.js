// Keeps work in the browser, so that it survives a reload. Each open tab has a slot of its own.

const SLOT_KEY = "sonorant-slot";
// How long the page before a reload may take to let go of its slot.
const HANDOVER_MS = 1500;
const TYPING_PAUSE_MS = 200;

const opened = Promise.all([openDatabase(), claimSlot()]);
opened.catch(() => {}); // Each use reports it.
const risks = new Set();

addEventListener("beforeunload", (event) => {
  if ([...risks].some((isAtRisk) => isAtRisk())) event.preventDefault();
});

/** The browser asks before the page is left while `isAtRisk()` holds. */
export const guardLeaving = (isAtRisk) => risks.add(isAtRisk);

/** Named values that are stored together. Blobs are written once, as they may be large. */
export class Shelf {
  #name;
  #onError;
  #waiting = null;
  #writing = false;
  #failed = false;

  constructor(name, onError) {
    this.#name = name;
    this.#onError = onError;
    guardLeaving(() => this.#writing || this.#failed);
  }

  /** What was kept, or nothing if the browser stores nothing. */
  async load() {
    try {
      const [store, prefix, range] = await this.#open("readonly");
      const [keys, values] = await Promise.all(
        [store.getAllKeys(range), store.getAll(range)].map(settled),
      );
      return Object.fromEntries(keys.map((key, i) => [key.slice(prefix.length), values[i]]));
    } catch {
      return {};
    }
  }

  /** Replaces all that was kept. */
  async keep(values) {
    this.#waiting = values;
    if (this.#writing) return;
    this.#writing = true;
    document.body.toggleAttribute(`data-storing-${this.#name}`, true);
    while (this.#waiting) {
      await new Promise((resume) => setTimeout(resume, TYPING_PAUSE_MS));
      const next = this.#waiting;
      this.#waiting = null;
      try {
        await this.#write(next);
        this.#failed = false;
      } catch {
        const message = "The browser cannot store this work, so a reload would lose it.";
        if (!this.#failed) this.#onError(new Error(message));
        this.#failed = true;
      }
    }
    this.#writing = false;
    document.body.toggleAttribute(`data-storing-${this.#name}`, false);
  }

  async #write(values) {
    const [store, prefix, range] = await this.#open("readwrite");
    const present = await settled(store.getAllKeys(range));
    for (const key of present) if (!(key.slice(prefix.length) in values)) store.delete(key);
    for (const [name, value] of Object.entries(values)) {
      const key = prefix + name;
      if (!(value instanceof Blob && present.includes(key))) store.put(value, key);
    }
    await new Promise((resolve, reject) => {
      Object.assign(store.transaction, { oncomplete: resolve, onabort: reject });
    });
  }

  async #open(mode) {
    const [database, slot] = await opened;
    const prefix = `${slot}/${this.#name}/`;
    const store = database.transaction("work", mode).objectStore("work");
    return [store, prefix, IDBKeyRange.bound(prefix, `${prefix}\uffff`)];
  }
}

export const uniqueName = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

async function openDatabase() {
  const request = indexedDB.open("sonorant", 1); // The version of all that is kept.
  request.onupgradeneeded = () => request.result.createObjectStore("work");
  return settled(request);
}

/** The slot that this tab had before, or else the first that no open tab has. */
async function claimSlot() {
  let slot = sessionStorage.getItem(SLOT_KEY);
  if (!navigator.locks) {
    slot ??= uniqueName(); // Only localhost and HTTPS have locks.
  } else if (slot === null || !(await hold(slot, { signal: AbortSignal.timeout(HANDOVER_MS) }))) {
    for (slot = 0; !(await hold(slot, { ifAvailable: true }));) slot++;
  }
  sessionStorage.setItem(SLOT_KEY, slot);
  return slot;
}

/** Whether the lock was had. It is held until the page goes. */
function hold(slot, options) {
  return new Promise((resolve, reject) => {
    const forEver = (lock) => {
      resolve(Boolean(lock));
      return lock && new Promise(() => {});
    };
    navigator.locks
      .request(`${SLOT_KEY}-${slot}`, options, forEver)
      .catch((error) => (error.name === "TimeoutError" ? resolve(false) : reject(error)));
  });
}

function settled(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
