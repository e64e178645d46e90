// Chooses among an output's displays.
Reportgen.component(".views", (views) => {
  const { address, onStep, start } = Reportgen;
  const ALL = "*";
  const chooser = views.querySelector(".chooser");
  const select = chooser.querySelector("select");
  const displays = [...views.querySelectorAll(":scope > .display")];
  const keys = [...select.options].slice(1).map((option) => option.value);
  const usual = "together" in views.dataset ? "" : keys[0];
  // Displays are named for browsers without scripts. Here the jump to one would scroll the title away.
  for (const display of displays) display.removeAttribute("id");

  function reveal(display) {
    const waiting = display.querySelector(":scope > noscript");
    if (!waiting) return;
    display.innerHTML = waiting.textContent; // our own markup, escaped when the page was built
    start(display);
  }

  const choose = (key) => address.set({ view: key === usual ? "" : key || ALL }, { remember: true });

  select.addEventListener("change", () => choose(select.value));
  onStep(chooser, (step) => choose(keys[keys.indexOf(select.value) + step]));
  // Later, so that the page's first start does not meet what is revealed here a second time.
  queueMicrotask(() => address.watch(["view"], (view) => {
    select.value = view === ALL ? "" : keys.includes(view) ? view : usual;
    const position = keys.indexOf(select.value);
    const unknown = view && view !== ALL && !keys.includes(view);
    displays.forEach((display, at) => {
      display.hidden = position >= 0 && at !== position;
      if (!display.hidden) reveal(display);
    });
    chooser.querySelector("[data-step='-1']").disabled = position <= 0;
    chooser.querySelector("[data-step='1']").disabled = position === keys.length - 1;
    chooser.querySelector("[role=status]").textContent = unknown
      ? `This package has no view “${view}”.`
      : position < 0 ? "" : `${position + 1} of ${keys.length}`;
  }));
});
