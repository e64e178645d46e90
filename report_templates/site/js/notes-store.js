// The reader's notes. They stay in this browser, under a key of their own for each package and edition.
Reportgen.notes = (() => {
  const { package: identity, dated } = document.documentElement.dataset;
  const root = new URL(Reportgen.base || ".", location.href);
  // Without a date, only its folder tells a package from the study's next one.
  const KEY = `reportgen-notes:${identity}${dated === undefined ? `:${root.pathname}` : ""}`;
  const watchers = [];
  let written = false;
  const storage = Reportgen.notesStorage(KEY, notify);

  const isNote = (note) => ["id", "link", "title", "detail", "comment"].every((field) => typeof note?.[field] === "string");
  const listOf = (value, test) => (Array.isArray(value) ? value.filter(test) : []);

  /** `items` are the notes, in the order that they were made. `read` has the paths of the outputs marked as read. */
  function parsed(text) {
    let value;
    try {
      value = JSON.parse(text);
    } catch {
      value = null;
    }
    return { items: listOf(value?.items, isNote), read: listOf(value?.read, (path) => typeof path === "string") };
  }

  const stored = () => parsed(storage.read());

  function notify() {
    const notes = stored();
    for (const watcher of watchers) watcher(notes);
  }

  function change(edit) {
    written = true;
    storage.change((text) => {
      const notes = parsed(text);
      edit(notes);
      return notes.items.length || notes.read.length ? JSON.stringify(notes) : null;
    });
  }

  /** Set `flagged` or `comment` on a view, which is { id, link, title, detail }. A note with neither is dropped. */
  function write(view, values) {
    change((notes) => {
      let note = notes.items.find(({ id }) => id === view.id);
      if (!note) notes.items.push((note = { flagged: false, comment: "", ...view }));
      Object.assign(note, values);
      notes.items = notes.items.filter(({ flagged, comment }) => flagged || comment);
    });
  }

  function markRead(path, wanted) {
    change((notes) => {
      notes.read = notes.read.filter((other) => other !== path);
      if (wanted) notes.read.push(path);
    });
  }

  /** Call `act` with the notes, now and whenever they change. */
  function watch(act) {
    watchers.push(act);
    act(stored());
  }

  return {
    stored, write, markRead, watch,
    clear: () => change((notes) => Object.assign(notes, { items: [], read: [] })),
    /** Whether the browser has refused to keep notes. */
    refused: storage.refused,
    /** Whether it has refused one that was made on this page. */
    lost: () => written && storage.refused(),
    /** Resolves once the notes have been read. */
    ready: storage.ready,
    /** The whole address of a path in the package, and the reverse. */
    addressOf: (link) => root.href + link,
    pathOf: (address) => new URL(address).pathname.slice(root.pathname.length) || "index.html",
  };
})();
