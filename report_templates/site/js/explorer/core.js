// What the explorer's views share: reading their files, rounding as the tables do, and making tables.
Reportgen.explorer = (() => {
  const { address, element, load, number } = Reportgen;
  const DASH = "–";
  const SIGNS = { "<=": "≤", ">=": "≥" };

  const unpacked = (column) => (column.codes ? column.codes.map((code) => column.values[code]) : column);

  /** A view's file, with each of its tables as plain columns. */
  async function records(file) {
    const content = await load(file);
    content.rows ??= Reportgen.columns.mapped(content.tables, (table) => Reportgen.columns.mapped(table, unpacked));
    return content;
  }

  /** At 12 significant digits, so that binary error cannot decide a comparison or a rounding. */
  const settled = (value) => Number(value.toPrecision(12));

  /** Half away from zero, and never "-0.0". A missing value is a dash. */
  function fixed(value, decimals) {
    if (!Number.isFinite(value)) return DASH;
    const units = Math.round(settled(Number((Math.abs(value) * 10 ** decimals).toFixed(9))));
    return (value < 0 && units ? "-" : "") + (units / 10 ** decimals).toFixed(decimals);
  }

  /** Like "7 (8.3)". A percentage prints as 0 or 100 only if it is exactly that. */
  function share(count, size) {
    if (!size) return DASH;
    if (!count) return "0";
    const text = fixed((100 * count) / size, 1);
    return `${count} (${text === "0.0" ? "<0.1" : text === "100.0" && count < size ? ">99.9" : text})`;
  }

  const bounded = (value, bound, decimals) => (SIGNS[bound] ?? bound ?? "") + fixed(value, decimals);

  /** A row whose first cell is its head. A cell is a text, something to put in a cell, or a whole cell. */
  function row([label, ...cells], style = "") {
    const cell = (own) => (own.tagName === "TD" ? own : element("td", { class: "n" }, own));
    const head = label.tagName === "TD" ? label : element("th", { scope: "row", class: "l" }, label);
    return element("tr", { class: style }, head, ...cells.map(cell));
  }

  /** The row of heads that span their neighbours, if any do. */
  function spanningRow(heads) {
    const runs = [];
    for (const { span = "" } of heads) {
      if (runs.at(-1)?.span === span) runs.at(-1).width += 1;
      else runs.push({ span, width: 1 });
    }
    const cells = runs.map(({ span, width }) => (
      span ? element("th", { scope: "colgroup", colspan: width }, element("span", {}, span)) : element("td", { colspan: width })
    ));
    return runs.some(({ span }) => span) ? element("tr", { class: "spans" }, ...cells) : "";
  }

  /** A head is a text, or { label, span }. */
  function table(name, heads, rows) {
    const head = heads.map((own, at) => element("th", { scope: "col", class: at ? "n" : "l" }, own.label ?? own));
    const body = element("tbody");
    for (const own of rows) body.append(own);
    const made = element("table", { "aria-label": name }, element("thead", {}, spanningRow(heads), element("tr", {}, ...head)), body);
    Reportgen.arrowKeys(made);
    return element("div", { class: "grid" }, made);
  }

  const groupHeads = ({ study, sizes }, under = "") => study.groups.map(({ label, span }, at) => (
    { label: `${label}\n(N=${number(sizes[at])})${under && `\n${under}`}`, span }
  ));

  /** links.js makes a link of such a cell or item, if the subject has a profile. */
  const subjectCell = (id) => element("td", { class: "l id" }, id);

  function chooseButton(id, words) {
    const button = element("button", { type: "button", "aria-label": `${words}: ${id}` }, words);
    button.addEventListener("click", () => {
      address.set({ chosen: id });
      button.closest(".answer")?.scrollIntoView();
    });
    return button;
  }

  /** The line under a chart that names the chosen subject, or says how to choose one. */
  function chosenLine({ study, chosen }, words = "") {
    if (chosen < 0) return element("p", { class: "note" }, "Select a subject in the chart to follow them.");
    const clear = element("button", { type: "button" }, "Unselect");
    clear.addEventListener("click", () => address.set({ chosen: "" }));
    const items = [element("li", { class: "id" }, study.subjects[chosen]), element("li", {}, words), element("li", {}, clear)];
    return element("ul", { class: "chosen tools", "aria-label": "Selected subject" }, ...items);
  }

  const footnotes = (texts) => element("ul", { class: "footnotes" }, ...texts.filter(Boolean).map((text) => element("li", {}, text)));
  const heading = (text) => element("h2", {}, text);
  const nothing = (text) => element("p", {}, text);

  return {
    DASH, unpacked, records, settled, fixed, share, bounded,
    row, table, groupHeads, subjectCell, chooseButton, chosenLine, footnotes, heading, nothing,
  };
})();
