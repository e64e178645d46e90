// Says which view is on screen, in words that will still make sense on an agenda.
Reportgen.currentView = (() => {
  const { address, notes, oneLine } = Reportgen;
  const ARRANGEMENT = /^(sort|page|fold)-/; // the same rows in another arrangement are the same view
  const OF_SET = ["set", "of", "back"]; // how a subject was reached is no part of a note, and is long in print

  const shown = (selector) => [...document.querySelectorAll(selector)].filter((found) => found.getClientRects().length);
  const texts = (selector) => shown(selector).map((found) => oneLine(found.textContent));

  /** A part of a page that has a state of its own describes it in `data-view-detail`. */
  function details(state) {
    const subtitles = texts(".views > .display > h2");
    return [
      subtitles.length > 1 ? "All views" : subtitles[0],
      ...state.filter(([name]) => name.startsWith("filter-")).map(([, query]) => `Rows with “${query}”`),
      ...(state.some(([name]) => name.startsWith("frame-")) ? texts(".player .position") : []),
      ...shown("[data-view-detail]").map((part) => part.dataset.viewDetail),
      ...texts("dialog[open] > p:first-of-type"),
      ...texts("dialog[open] h2"),
    ].filter(Boolean).flatMap((text) => text.split(" · ")); // a panel's description repeats that of its view
  }

  /** The view as { id, link, title, detail }, and whether it is one subject's record. */
  return () => {
    const path = notes.pathOf(location.href);
    const link = (state) => (state.length ? `${path}#${new URLSearchParams(state)}` : path);
    const whole = address.entries().filter(([, value]) => value);
    const output = oneLine(document.querySelector("h1").textContent);
    const subject = address.get("subject");
    if (subject && document.querySelector("main article .record")) {
      const view = { id: link([["subject", subject]]), link: link(whole.filter(([name]) => !OF_SET.includes(name))), title: `Subject ${subject}`, detail: output };
      return { view, ofSubject: true };
    }
    const state = whole.filter(([name]) => !ARRANGEMENT.test(name)).sort();
    const detail = [...new Set(details(state))].join(" · ");
    return { view: { id: link(state), link: link(whole), title: output, detail }, ofSubject: false };
  };
})();
