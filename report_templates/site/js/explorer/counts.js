// The explorer's counts, which open the side panel as those of a table do. The address names the open one as `who`.
Reportgen.explorer.counts = (() => {
  const { address, columns, element, fail, load, oneLine } = Reportgen;
  let dialog = null;
  let latest = 0;

  /**
   * A count of one `group` in the row that has this `name`, or only its `text` if it `isZero`.
   *
   * `find` is called when it opens. It gives the `rows` that were counted, the `subject` of every row, the `labels`
   * of the records, and a function that gives the `texts` of a row.
   */
  function button(view, { name, group, text, isZero }, find) {
    if (isZero) return text;
    const key = `${name} · ${view.study.groups[group].label}`;
    const made = element("button", { type: "button" }, text);
    made.addEventListener("click", () => address.set({ who: key }));
    view.counts.set(key, find);
    return made;
  }

  /** A bit for each of the study's subjects, as subject-set.js reads it. */
  function packedSet(study, subjects) {
    const bytes = new Uint8Array(Math.ceil(study.subjects.length / 8));
    for (const subject of subjects) bytes[subject >> 3] |= 1 << (subject & 7);
    const text = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    return text.replaceAll("+", "-").replaceAll("/", "_").replace(/=+$/, "");
  }

  /** What `openPanel` takes. */
  async function found(study, find) {
    const [facts, { rows, subject, labels, texts }] = await Promise.all([load(study.factsFile), find()]);
    const records = new Map();
    for (const at of rows) {
      if (!records.has(subject[at])) records.set(subject[at], []);
      records.get(subject[at]).push({ texts: texts(at), flagged: [] });
    }
    const subjects = [...records.keys()].sort((one, other) => one - other);
    return {
      subjects: subjects.map((at) => ({
        id: study.subjects[at],
        facts: facts.columns.map((column) => columns.value(column, at)),
        records: Reportgen.inOrderOfDay(records.get(at), labels),
      })),
      factLabels: facts.labels,
      recordLabels: labels,
      set: `${study.idsFile} bits ${packedSet(study, subjects)}`,
    };
  }

  /** Open the count that the address names, if `view` has it, and close any other. */
  async function show(view, answer) {
    const [turn, key] = [++latest, address.get("who")];
    const open = dialog;
    dialog = null;
    open?.close();
    open?.remove();
    if (!key) return;
    try {
      const own = view.counts.has(key) && await found(view.study, view.counts.get(key));
      if (turn !== latest) return;
      if (own) {
        const made = Reportgen.openPanel(own, oneLine([answer.querySelector("h2").textContent, view.words, key].filter(Boolean).join(" · ")));
        made.addEventListener("close", () => made === dialog && address.set({ who: "" }));
        dialog = made;
        return;
      }
    } catch (error) {
      fail(answer, error);
    }
    address.set({ who: "" });
  }

  return { button, show };
})();
