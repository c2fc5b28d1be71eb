// The plant's text, its history, and what else must survive a reload. Announces "opened", "text" and "checked".

import { announce, ask, button, say } from "./page.js";

const UNDO_STEPS = 200, STORED_STEPS = 20, TYPING_PAUSE = 300, ONE_STEP = 1500;

export const draft = { file: null };
export let checked = null;  // the server's last answer, which may be of an earlier text
let prefix = "", queue = Promise.resolve(), timer, typedAt = 0;

export const isUnsaved = (one = draft) => one.text !== one.savedText;
export const currentKey = () => (checked?.text === draft.text ? checked.key : null);

export function useFolder(folder) {
  prefix = `surge-atlas:${folder}:`;
}

const stored = (storage, key) => JSON.parse(storage.getItem(prefix + key));

export function unsavedDrafts() {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
  return keys.map((key) => JSON.parse(localStorage.getItem(key))).filter(isUnsaved);
}

// For this tab, and for when the tab has been closed.
export function remember() {
  for (const steps of [STORED_STEPS, 0]) {
    const kept = JSON.stringify({ ...draft, past: steps ? draft.past.slice(-steps) : [], future: [] });
    try {
      sessionStorage.setItem(prefix, kept);
      if (isUnsaved() || draft.pins.length) localStorage.setItem(prefix + draft.file, kept);
      else localStorage.removeItem(prefix + draft.file);
      return;
    } catch { /* the storage is full */ }
  }
  say("The browser has no room to keep your edits over a reload. Save the plant, or remove some pins.");
}

function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

function setText(text, isNewStep = true) {
  if (text === draft.text) return;
  if (isNewStep) draft.past = [...draft.past.slice(1 - UNDO_STEPS), draft.text];
  Object.assign(draft, { text, future: [] });
  changed();
}

function changed() {
  remember();
  announce("text");
}

async function check(edit) {
  const { file, text, sizing } = draft;
  const answer = await ask("edit", { file, text, sizing, edit });
  if (file !== draft.file) return;
  if (text !== draft.text) return check(edit);
  setText(answer.text);
  checked = answer;
  announce("checked");
}

export const edit = (change) => inTurn(() => check(change));

// When every edit so far has been made and checked.
export function settled() {
  clearTimeout(timer);
  return inTurn(() => draft.file && checked?.text !== draft.text && check());
}

export function typed(text) {
  setText(text, Date.now() - typedAt > ONE_STEP);
  typedAt = Date.now();
  clearTimeout(timer);
  timer = setTimeout(settled, TYPING_PAUSE);
}

function step(from, to) {
  return inTurn(() => {
    if (!draft[from].length) return;
    draft[to].push(draft.text);
    draft.text = draft[from].pop();
    typedAt = 0;
    changed();
    return check();
  });
}

export const undo = () => step("past", "future");
export const redo = () => step("future", "past");

export function resume(kept) {
  const empty = { past: [], future: [], pins: [], sizing: null, everyKind: false, variant: null, values: {} };
  Object.assign(draft, empty, kept);
  checked = null;
  announce("opened");
  changed();
  return settled();
}

// Unsaved edits of the same file are taken up again, or else lie one Undo away.
export function begin({ file, text, sha256, notices }, keepsEdits = true) {
  const kept = stored(localStorage, file), hasEdits = kept && isUnsaved(kept) && kept.text !== text;
  if (hasEdits && sha256 && keepsEdits) {
    say(`Your unsaved edits of ${file} are back.`, "good", button("Load the file from disk instead", reload));
    return resume(kept);
  }
  const undoable = hasEdits ? ["Undo brings back your unsaved edits."] : [];
  say([...notices, ...undoable].join("\n"), "good");
  return resume({ file, text, sha256, savedText: sha256 && text, pins: kept?.pins ?? [], past: hasEdits ? [kept.text] : [] });
}

const reload = async () => begin(await ask("open", { file: draft.file }), false);

// After a reload. A file without edits is read again.
export async function resumeTab() {
  const kept = stored(sessionStorage, "");
  if (!kept) return false;
  const disk = isUnsaved(kept) ? null : await ask("open", { file: kept.file }).catch(() => ({ text: kept.text, sha256: null }));
  await resume(disk ? { ...kept, text: disk.text, sha256: disk.sha256, savedText: disk.sha256 && disk.text } : kept);
  return true;
}

// Whether it was saved.
export function save(asCopy = false) {
  return inTurn(async () => {
    const { file, text, sha256 } = draft;
    try {
      const saved = await ask("save", { file, text, sha256, as_copy: asCopy });
      localStorage.removeItem(prefix + file);
      if (file !== draft.file) return true;  // another plant was opened meanwhile
      Object.assign(draft, { file: saved.file, savedText: text, sha256: saved.sha256 });
      changed();
      say(asCopy ? `Saved as ${saved.file}.` : "", "good");
      return true;
    } catch (error) {
      if (error.status !== 409) throw error;
      offerWaysOut(error);
      return false;
    }
  });
}

export function offerWaysOut(conflict) {
  const buttons = [button("Save mine as a copy", () => save(true)), button("Load the file from disk", reload)];
  say(`${conflict.message} Your version is still here.`, "bad", buttons);
}
