// The controls that flag the view on screen, comment on it, and mark an output as read.
Reportgen.component(".noting", (controls) => {
  const { currentView, notes, number } = Reportgen;
  const flag = controls.querySelector(".flag-view");
  const panelFlag = flag.cloneNode(true);
  const opener = controls.querySelector(".comment-view");
  const editor = controls.querySelector(".comment-editor");
  const field = editor.querySelector("textarea");

  function show({ items }) {
    const { view, ofSubject } = currentView();
    const note = items.find(({ id }) => id === view.id);
    for (const button of [flag, panelFlag]) button.setAttribute("aria-pressed", Boolean(note?.flagged));
    flag.setAttribute("aria-label", `Flag this ${ofSubject ? "subject" : "view"}`);
    opener.textContent = note?.comment ? "Edit comment" : "Comment";
    editor.querySelector("label span").textContent = [view.title, view.detail].filter(Boolean).join(" · ");
    // What could not be stored stays in the field, from where it can be copied.
    if (!notes.refused() && field.value !== (note?.comment ?? "")) field.value = note?.comment ?? "";
    controls.querySelector(".note-count").textContent = items.length ? ` (${number(items.length)})` : "";
    controls.querySelector(".print-agenda").hidden = !items.length;
    controls.querySelector(".failure").hidden = !notes.lost();
  }

  function write(values) {
    notes.write(currentView().view, values);
  }

  function edit(wanted) {
    editor.hidden = !wanted;
    opener.setAttribute("aria-expanded", wanted);
    show(notes.stored());
    (wanted ? field : opener).focus();
  }

  for (const button of [flag, panelFlag]) {
    button.addEventListener("click", () => write({ flagged: flag.getAttribute("aria-pressed") !== "true" }));
  }
  // An open panel puts the rest of the page out of reach, so it gets a flag of its own.
  panelFlag.setAttribute("aria-label", "Flag this list");
  new MutationObserver(() => {
    const tools = document.querySelector("main > dialog[open] .tools");
    if (tools && !tools.contains(panelFlag)) tools.append(panelFlag);
  }).observe(document.querySelector("main"), { childList: true });
  opener.addEventListener("click", () => edit(editor.hidden));
  field.addEventListener("input", () => write({ comment: field.value }));
  editor.querySelector("button").addEventListener("click", () => edit(false));
  editor.addEventListener("keydown", (event) => event.key === "Escape" && edit(false));
  document.addEventListener("addresschange", () => show(notes.stored()));
  notes.watch(show);
});

Reportgen.component(".mark-read input", (box) => {
  const { notes } = Reportgen;
  const path = notes.pathOf(location.href);
  box.addEventListener("change", () => notes.markRead(path, box.checked));
  notes.watch(({ read }) => { box.checked = read.includes(path); });
});

// Lists of contents show what has been read and what has notes.
Reportgen.component("#navigation, .contents", (contents) => {
  const { notes } = Reportgen;
  notes.watch(({ items, read }) => {
    const noted = new Set(items.map(({ link }) => link.split("#")[0]));
    for (const link of contents.querySelectorAll(".links a")) {
      const path = notes.pathOf(link.href);
      link.classList.toggle("is-read", read.includes(path));
      link.classList.toggle("has-notes", noted.has(path));
    }
  });
});
