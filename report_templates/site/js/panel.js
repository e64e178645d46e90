// The side panel that shows the subjects and records behind a count.
Reportgen.openPanel = (() => {
  const { counted, element, matcher, number, start } = Reportgen;
  const BATCH = 200;
  const SHORT = 13; // a text of no more characters does not wrap
  const SPEAK_FOR_THEMSELVES = ["Subject", "Arm", "Sex", "Event", "Term", "Parameter", "Visit"];

  /** A line for each record, or for the subject alone: { id, texts, flagged }, with a text for every column. */
  function linesOf({ subjects, recordLabels }) {
    const none = [{ texts: recordLabels.map(() => ""), flagged: [] }];
    return subjects.flatMap(({ id, facts, records }) => (records.length ? records : none).map((record) => ({
      id, texts: [id, ...facts, ...record.texts], flagged: record.flagged,
    })));
  }

  /** Without the columns that are blank for all these records, as the day of a visit is where it was missed. */
  function withoutBlanks(found) {
    const used = found.recordLabels.map((_, at) => found.subjects.some(({ records }) => records.some(({ texts }) => texts[at])));
    if (used.every(Boolean)) return found;
    const kept = (values) => values.filter((_, at) => used[at]);
    const subjects = found.subjects.map((subject) => (
      { ...subject, records: subject.records.map(({ texts, flagged }) => ({ texts: kept(texts), flagged: kept(flagged) })) }
    ));
    return { ...found, subjects, recordLabels: kept(found.recordLabels) };
  }

  /** A subject's further lines do not repeat who the subject is, except to a screen reader. */
  function rowOf(line, first, labels, about) {
    const cells = line.texts.map((text, at) => {
      const cell = element("td", { class: "l" }, at < about && !first ? element("span", { class: "repeat" }, text) : text);
      cell.classList.toggle("id", at === 0);
      cell.classList.toggle("about", at < about);
      cell.classList.toggle("short", text.length <= SHORT);
      cell.classList.toggle("flag", Boolean(line.flagged[at - about]));
      if (!SPEAK_FOR_THEMSELVES.includes(labels[at])) cell.dataset.label = labels[at];
      return cell;
    });
    return element("tr", { class: first ? "first" : "further" }, ...cells);
  }

  function closeOnBackdrop(dialog) {
    dialog.addEventListener("click", ({ target, clientX: x, clientY: y }) => {
      const { left, right, top, bottom } = dialog.getBoundingClientRect();
      if (target === dialog && (x < left || x > right || y < top || y > bottom)) dialog.close();
    });
  }

  /** `given` is what `countedRecords` gives. Returns the open dialog. */
  return (given, description) => {
    const found = withoutBlanks(given);
    const labels = ["Subject", ...found.factLabels, ...found.recordLabels];
    const lines = linesOf(found);
    const records = lines.length > found.subjects.length ? `, ${counted(lines.length, "record")}` : "";
    const body = element("tbody");
    const input = element("input", { type: "search", "aria-label": "Filter subjects", placeholder: "Filter" });
    const status = element("span", { role: "status" });
    const save = element("button", { type: "button", class: "save" }, "Download (CSV)");
    const close = element("button", { type: "button", autofocus: "" }, "Close");
    const more = element("button", { type: "button" });
    const head = element("tr", {}, ...labels.map((label) => element("th", { scope: "col", class: "l" }, label)));
    const table = element("table", { "aria-labelledby": "who-title" }, element("thead", {}, head), body);
    const dialog = element(
      "dialog",
      { class: "who", "aria-labelledby": "who-title", "data-set": found.set, "data-of": description },
      element(
        "header", {},
        element("h2", { id: "who-title" }, counted(found.subjects.length, "subject") + records),
        element("div", { class: "tools" }, close),
      ),
      element("p", {}, description),
      element("div", { class: "tools" }, input, status, save),
      element("div", { class: "rows" }, table, element("div", { class: "tools" }, more)),
      ...(found.note ? [element("p", { class: "note" }, found.note)] : []),
    );
    let kept = lines;

    function extend() {
      const shown = body.rows.length;
      const rows = kept.slice(shown, shown + BATCH).map((line, at) => (
        rowOf(line, kept[shown + at - 1]?.id !== line.id, labels, 1 + found.factLabels.length)
      ));
      body.append(...rows);
      rows.forEach((row) => start(row));
      more.parentElement.hidden = body.rows.length === kept.length;
      more.textContent = `Show more (${number(kept.length - body.rows.length)} left)`;
    }

    input.addEventListener("input", () => {
      const { words, test } = matcher(input.value);
      kept = lines.filter(({ texts }) => test(texts.join(" ")));
      status.textContent = words.length ? counted(new Set(kept.map(({ id }) => id)).size, "subject") : "";
      body.replaceChildren();
      extend();
    });
    more.addEventListener("click", extend);
    save.addEventListener("click", () => Reportgen.saveCsv("subjects.csv", [labels, ...kept.map(({ texts }) => texts)]));
    close.addEventListener("click", () => dialog.close());
    closeOnBackdrop(dialog);
    document.querySelector("main").append(dialog);
    extend();
    Reportgen.arrowKeys(table);
    dialog.showModal();
    return dialog;
  };
})();
