// Vega's tooltips, as text. Its own handler writes markup and an inline style sheet.
Reportgen.tooltip = (() => {
  const { element } = Reportgen;
  const GAP = 14;
  const box = element("div", { class: "tooltip", role: "tooltip" });
  const hide = () => box.remove();
  // Vega-Lite writes a missing value as one of these words.
  const present = (value) => value != null && !["", "null", "undefined", "NaN"].includes(String(value));

  function show(_handler, event, _item, value) {
    if (!present(value)) return hide();
    const cells = typeof value === "object"
      ? Object.entries(value).filter(([, text]) => present(text)).flatMap(([key, text]) => [
        element("span", { class: "key" }, key), element("span", {}, String(text)),
      ])
      : [element("span", {}, String(value))];
    box.replaceChildren(...cells);
    document.querySelector("main").append(box);
    const beside = (at, size, room) => Math.max(0, at + GAP + size > room ? at - GAP - size : at + GAP);
    box.style.left = `${beside(event.clientX, box.offsetWidth, document.documentElement.clientWidth)}px`;
    box.style.top = `${beside(event.clientY, box.offsetHeight, innerHeight)}px`;
  }

  addEventListener("scroll", hide, { passive: true });
  addEventListener("keydown", (event) => event.key === "Escape" && hide());
  return { show, hide };
})();
