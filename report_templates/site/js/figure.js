// Draws a figure when it comes into view. If that fails, its picture shows.
Reportgen.component("figure[data-chart]", (figure) => {
  const { base, columns, drawChart, load } = Reportgen;

  /** For each dataset that moves, its row numbers by frame. */
  function rowsByFrame(data, { column, frames }) {
    return Object.entries(data).filter(([, dataset]) => column in dataset).map(([name, dataset]) => {
      const rows = frames.map(() => []);
      for (let row = 0; row < columns.length(dataset[column]); row++) {
        rows[columns.value(dataset[column], row)]?.push(row);
      }
      return { name, at: (frame) => columns.objects(dataset, rows[frame]) };
    });
  }

  /** Frames are designed small, for the filmstrip in print; a screen has room for more. */
  function enlarge(svg) {
    if (!svg) return;
    const { width, height } = svg.viewBox.baseVal;
    svg.style.width = `${width * Math.max(1, Math.min(1.45, 880 / width, 480 / height))}px`;
  }

  async function draw() {
    const [{ spec, data, animation }] = await Promise.all([load(figure.dataset.chart), load(`${base}assets/vega.js`)]);
    const moving = animation ? rowsByFrame(data, animation) : [];
    const first = animation?.frames.findIndex((frame) => frame.observed);
    const datasets = Object.fromEntries(Object.entries(data).map(([name, dataset]) => [
      name, moving.find((found) => found.name === name)?.at(first) ?? columns.objects(dataset),
    ]));
    const { view, names } = await drawChart(figure.querySelector(".chart"), spec, datasets);
    if (!animation) return;
    enlarge(figure.querySelector(".chart svg"));
    const used = moving.filter(({ name }) => names.includes(name));
    Reportgen.play(figure, animation, (frame) => view.runAsync(null, () => {
      for (const { name, at } of used) view.data(name, at(frame));
    }));
  }

  const observer = new IntersectionObserver((entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    observer.disconnect();
    draw().catch((error) => {
      console.error(error);
      figure.classList.add("failed");
    });
  }, { rootMargin: "200px" });
  observer.observe(figure);
});
