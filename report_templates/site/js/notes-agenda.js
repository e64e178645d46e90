// The page of the reader's notes, which prints as an agenda. Comments are only ever set as text.
Reportgen.component(".agenda", (agenda) => {
  const { address, counted, element, notes, number, oneLine, saveCsv } = Reportgen;
  const list = agenda.querySelector("ol");
  const outputs = [...document.querySelectorAll('#navigation .links a[href^="outputs/"]')].map((link) => (
    { path: notes.pathOf(link.href), title: oneLine(link.textContent) }
  ));

  function entry(note) {
    const href = notes.addressOf(note.link);
    const field = element("textarea", { rows: 2, placeholder: "Comment", "aria-label": `Comment on ${note.title}` });
    const printed = element("p", { class: "comment" }, note.comment);
    const remove = element("button", { type: "button", "aria-label": `Remove ${note.title}` }, "Remove");
    field.value = note.comment;
    field.addEventListener("input", () => {
      printed.textContent = field.value;
      notes.write(note, { comment: field.value });
    });
    remove.addEventListener("click", () => {
      list.focus();
      notes.write(note, { flagged: false, comment: "" });
    });
    return element(
      "li", {},
      element("h2", {}, element("a", { href }, note.title), note.flagged ? element("small", {}, "Flagged") : ""),
      note.detail && element("p", {}, note.detail),
      printed,
      element("div", { class: "tools" }, field, remove),
      element("p", { class: "note address" }, note.link),
    );
  }

  function show({ items, read }) {
    const typing = document.hasFocus() && document.activeElement.matches(".agenda textarea");
    if (!typing) list.replaceChildren(...items.map(entry));
    const done = outputs.filter(({ path }) => read.includes(path)).length;
    agenda.querySelector("[role=status]").textContent = (
      `${counted(items.length, "note")}. ${number(done)} of ${counted(outputs.length, "output")} marked as read.`
    );
    agenda.querySelector(".empty").hidden = items.length > 0;
    agenda.querySelector(".failure").hidden = !notes.refused();
    for (const button of agenda.querySelectorAll(":scope > .tools button")) button.disabled = !items.length && !read.length;
  }

  function save() {
    const { items, read } = notes.stored();
    const { source, fileName } = agenda.dataset;
    const yes = (value) => (value ? "Yes" : "");
    const isRead = (link) => read.includes(link.split("#")[0]);
    const onlyRead = outputs.filter(({ path }) => isRead(path) && !items.some(({ link }) => link === path));
    const rows = [...items, ...onlyRead.map(({ path, title }) => ({ link: path, title, detail: "", comment: "" }))];
    saveCsv(fileName, [
      ["Package", "Item", "View", "Flagged", "Read", "Comment", "Link"],
      ...rows.map(({ title, detail, flagged, link, comment }) => (
        [source, title, detail, yes(flagged), yes(isRead(link)), comment, notes.addressOf(link)]
      )),
    ]);
  }

  agenda.querySelector(".print").addEventListener("click", () => print());
  agenda.querySelector(".export").addEventListener("click", save);
  agenda.querySelector(".clear").addEventListener("click", () => {
    if (confirm("Clear every flag, comment and read mark of this package? This cannot be undone.")) notes.clear();
  });
  notes.watch(show);
  if (address.get("print")) {
    address.set({ print: "" });
    addEventListener("load", () => notes.ready.then(() => print()));
  }
});
