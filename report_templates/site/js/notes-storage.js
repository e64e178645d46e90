// Where the text of the notes is kept. `changed` is called whenever it may be another.
//
// `read` gives the text or null, and `change` takes a function from the old text to the new. `ready` resolves once
// `read` can be believed, and `refused` says whether the browser has failed to keep it.
Reportgen.notesStorage = (() => {
  const PATIENCE = 3000; // milliseconds for the frame to answer, once it has loaded

  function direct(key, changed) {
    let refused = false;
    function read() {
      try {
        return localStorage.getItem(key);
      } catch {
        refused = true;
        return null;
      }
    }
    /** Each change starts from what is stored now, so that two tabs do not undo each other's work. */
    function change(edit) {
      const text = edit(read());
      try {
        if (text === null) localStorage.removeItem(key);
        else localStorage.setItem(key, text);
        refused = false;
      } catch {
        refused = true;
      }
      changed();
    }
    addEventListener("storage", (event) => [key, null].includes(event.key) && changed());
    addEventListener("pageshow", (event) => event.persisted && changed());
    return { read, change, ready: Promise.resolve(), refused: () => refused };
  }

  /** Every page frames the same file, in which notes-keeper.js answers, and holds a copy of what that stores. */
  function framed(key, changed) {
    const frame = Reportgen.element("iframe", { src: `${Reportgen.base}agenda.html?keeper`, hidden: "", title: "Storage of notes" });
    const waiting = [];
    let [text, refused, answered, turn] = [null, false, false, 0];
    let resolve;
    const ready = new Promise((own) => { resolve = own; });
    const send = (more) => frame.contentWindow.postMessage({ key, turn: ++turn, ...more }, "*");

    function change(edit) {
      if (answered) send({ text: (text = edit(text)) });
      else waiting.push(edit); // or it would replace notes that this page has not seen yet
      changed();
    }

    addEventListener("message", ({ source, data }) => {
      // The answer to an earlier change would undo what has been typed since.
      if (source !== frame.contentWindow || (data.turn ?? turn) !== turn) return;
      ({ text, refused } = data);
      answered = true;
      waiting.splice(0).forEach(change);
      changed();
      resolve();
    });
    function ask() {
      answered = false;
      send();
      setTimeout(giveUp, PATIENCE);
    }
    function giveUp() {
      if (answered) return;
      refused = true;
      changed();
      resolve();
    }
    frame.addEventListener("load", ask);
    addEventListener("pageshow", (event) => event.persisted && ask());
    addEventListener("load", () => setTimeout(giveUp, PATIENCE)); // a frame whose file is missing may never load
    document.addEventListener("DOMContentLoaded", () => document.body.append(frame));
    return { read: () => (refused ? text : waiting.reduce((own, edit) => edit(own), text)), change, ready, refused: () => refused };
  }

  // Firefox gives each file on disk a storage of its own.
  const isApart = location.protocol === "file:" && navigator.userAgent.includes("Firefox/");
  return isApart && !Reportgen.isNotesKeeper ? framed : direct;
})();
