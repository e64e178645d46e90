// In the hidden frame of notes-storage.js, keeps the notes of all the package's pages in that frame's own storage.
Reportgen.isNotesKeeper = (() => {
  // A hosted package has no need of this, and must not hand its notes to a site that frames it.
  if (location.protocol !== "file:" || parent === window || location.search !== "?keeper") return false;
  let key = null;

  /** Store any `text`, where null is none, and answer with what is stored. */
  function answer({ turn, text }) {
    const reply = { turn, text: null, refused: false };
    try {
      reply.text = localStorage.getItem(key);
      if (text === null) localStorage.removeItem(key);
      else if (text !== undefined) localStorage.setItem(key, text);
      reply.text = localStorage.getItem(key);
    } catch {
      reply.refused = true;
    }
    parent.postMessage(reply, "*"); // a file has no origin to name
  }

  addEventListener("message", ({ source, data }) => {
    if (source !== parent || !String(data?.key).startsWith("reportgen-notes:")) return;
    key = data.key;
    answer(data);
  });
  addEventListener("storage", (event) => key && [key, null].includes(event.key) && answer({}));
  return true;
})();
