// Draws a Vega-Lite specification with no eval, no inline style sheet and no request.
Reportgen.drawChart = (() => {
  const { base, load, tooltip } = Reportgen;
  const MOST_SVG_ROWS = 6000; // SVG scales and prints better, but slows with its number of marks

  const refuse = (address) => Promise.reject(new Error(`A chart may not load ${address}`));
  const loader = {
    load: refuse,
    http: refuse,
    file: refuse,
    sanitize: (address, { context } = {}) => (
      context === "image" && /^data:image\//.test(address) ? Promise.resolve({ href: address }) : refuse(address)
    ),
  };

  /** `datasets` are lists of rows by name. Gives the view, and the names of the datasets that it has. */
  return async (holder, spec, datasets) => {
    await load(`${base}assets/vega.js`);
    const { usermeta, ...own } = spec; // usermeta could override the options below
    const rows = Object.values(datasets).reduce((sum, dataset) => sum + dataset.length, 0);
    const named = ["role", "aria-label", "aria-roledescription"].map((name) => [name, holder.getAttribute(name)]);
    const { view, vgSpec } = await vegaEmbed(holder, { ...own, datasets: { ...own.datasets, ...datasets } }, {
      mode: "vega-lite",
      ast: true,
      actions: false,
      defaultStyle: false,
      config: { aria: false }, // the holder has the text alternative
      loader,
      logLevel: 1, // errors only
      renderer: rows > MOST_SVG_ROWS ? "canvas" : "svg",
      tooltip: tooltip.show,
    });
    // Vega gives the holder a role and a name of its own, in place of the text alternative.
    for (const [name, value] of named) {
      if (value === null) holder.removeAttribute(name);
      else holder.setAttribute(name, value);
    }
    holder.firstElementChild.setAttribute("aria-hidden", true);
    holder.classList.add("drawn");
    holder.dispatchEvent(new CustomEvent("chartdrawn", { bubbles: true, detail: view }));
    return { view, names: vgSpec.data.map((dataset) => dataset.name) };
  };
})();
