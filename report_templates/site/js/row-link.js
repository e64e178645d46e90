// Marks the row that the address names, as "row=Parent › Label", and brings it into view.
document.addEventListener("DOMContentLoaded", () => {
  const { address, oneLine } = Reportgen;

  /** Each label is looked for below the one before it. A table's caption can be one of them. */
  function find(labels) {
    const wanted = [...labels];
    for (const own of document.querySelectorAll(".display:not([hidden]) .summary :is(.caption, tbody tr)")) {
      if (oneLine((own.cells?.[0] ?? own).textContent).toLowerCase() === wanted[0]) wanted.shift();
      if (!wanted.length) return own.cells && own;
    }
    return null;
  }

  // The chooser shows the display that was asked for only after the page's start.
  setTimeout(() => address.watch(["row", "view"], (path) => {
    document.querySelector("tr[aria-current]")?.removeAttribute("aria-current");
    const row = path && find(path.toLowerCase().split(" › ").map(oneLine));
    if (!row) return;
    row.setAttribute("aria-current", "true");
    row.scrollIntoView({ block: "center" });
  }));
});
