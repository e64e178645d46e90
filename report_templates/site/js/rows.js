// Draws records into a listing's table, as render/site/listings.py does for its first page.
Reportgen.drawRows = (() => {
  const { element, start } = Reportgen;
  const UNITS = /^(\D{0,3}\d+(?:,\d{3})*)(.{0,30})$/;

  function content(text, head) {
    const halves = head.dataset.digits && UNITS.exec(text);
    if (!halves) return [text];
    const [before, after] = head.dataset.digits.split(" ");
    return [element("span", { class: `h${before}` }, halves[1]), element("span", { class: `t${after}` }, halves[2])];
  }

  /** In an order other than the report's, keys are not blanked: neighbours no longer belong together. */
  return (table, records, { reordered = false } = {}) => {
    const heads = [...table.tHead.lastElementChild.cells];
    const keys = reordered ? 0 : Number(table.dataset.keys);
    const body = element("tbody");
    let above = null;
    for (const record of records) {
      if (record.group !== (above?.group ?? "")) {
        above = null;
        const heading = element("th", { scope: "row", class: "l", colspan: heads.length }, element("span", {}, record.group));
        body.append(element("tr", { class: "heading" }, heading));
      }
      let repeats = above !== null;
      body.append(element("tr", {}, ...record.texts.map((text, at) => {
        repeats &&= at < keys && text === above.texts[at];
        const inner = content(text, heads[at]);
        const classes = heads[at].className + (record.flagged[at] ? " flag" : "");
        return element("td", { class: classes }, ...(repeats ? [element("span", { class: "repeat" }, ...inner)] : inner));
      })));
      above = record;
    }
    table.tBodies[0].replaceWith(body);
    start(body);
  };
})();

// Browsers break lines at hyphens, which makes dates and codes hard to read in a narrow column.
// A date's study day follows a space that does not break, so the two are one word.
Reportgen.component("td.l, td.c", (cell) => {
  if (/^[^ \n]{1,20}$/.test(cell.textContent) && cell.textContent.includes("-")) cell.classList.add("whole-word");
});
