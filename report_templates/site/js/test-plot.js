// Plots one test of the subject whose profile is open: the one that the reader came from, or any other.
Reportgen.component(".profile .test", (block) => {
  const { address, columns, counted, drawChart, fail, load } = Reportgen;
  const [INK, ALERT, BAND, PERIOD] = ["#1c232b", "#9c2a12", "#e3e7ec", "#3f6aa0"];
  const PIXELS_PER_LABEL = 34;
  const select = block.querySelector("select");
  const plotted = block.querySelector(".plotted");
  const holder = block.querySelector(".test-plot");
  let shown = null;
  let view = null;
  let drawing = Promise.resolve();

  /** A view's title may go on after the name of its test, as with a subgroup. */
  function testNamed(text, tests) {
    const fits = (name) => `${text}, `.toLowerCase().startsWith(`${name}, `.toLowerCase());
    return tests.includes(text) ? text : tests.filter(fits).sort((a, b) => b.length - a.length)[0];
  }

  function valuesOf(cut, at) {
    return columns.ofSubject(cut, at).map((point) => {
      const { low, high } = point;
      const short = (number) => (number === null ? "–" : String(Number(number.toPrecision(Math.abs(number) < 1e4 ? 4 : 12))));
      const bound = (point.bound ?? "").replace("<=", "≤").replace(">=", "≥");
      const above = high !== null && point.value > high && !/[<≤]/.test(bound);
      const below = low !== null && point.value < low && !/[>≥]/.test(bound);
      const mark = above ? " H" : below ? " L" : "";
      const range = low === null && high === null ? "" : `${short(low)} to ${short(high)}`;
      return { ...point, range, outside: Boolean(mark), text: `${bound}${short(point.value)}${mark}` };
    });
  }

  /** Each period is a named bar above the plot, with a faint line down from either end that is known. */
  function periodLayers(periods, x, [left, right], width) {
    const pixels = (days) => (days * width) / (right - left);
    periods.forEach((period, at) => {
      period.until = period.end_day ?? (period.ongoing ? right : period.start_day);
      period.room = Math.max(1, pixels((periods[at + 1]?.start_day ?? right) - period.start_day) - 4);
    });
    const data = { name: "periods" };
    const edge = (field) => ({ data, mark: { type: "rule", color: PERIOD, opacity: 0.25 }, encoding: { x: x(field) } });
    const [start, tooltip] = [x("start_day"), { field: "label" }];
    return [
      edge("start_day"),
      edge("end_day"),
      { data, mark: { type: "rule", color: PERIOD, strokeWidth: 5 }, encoding: { x: start, x2: { field: "until" }, y: { value: -3 }, tooltip } },
      {
        data,
        mark: { type: "text", align: "left", color: PERIOD, fontSize: 11, limit: { expr: "datum.room" } },
        encoding: { x: start, y: { value: -14 }, text: { field: "label" }, tooltip },
      },
    ];
  }

  /** Round days, with day 1 in place of day 0, which there is not. */
  function dayTicks([left, right], width) {
    const least = Math.max(1, ((right - left) * 55) / Math.max(width, 110));
    const step = [1, 2, 5, 10].map((size) => size * 10 ** Math.floor(Math.log10(least))).find((size) => size >= least);
    const first = Math.ceil(left / step);
    return [...new Set(Array.from({ length: Math.floor(right / step) - first + 1 }, (_, at) => (first + at) * step || 1))];
  }

  function specification(points, periods, width) {
    const days = points.map(({ day }) => day);
    const edges = periods.flatMap((period) => [period.start_day, period.end_day ?? period.start_day]);
    const [first, last] = [Math.min(...days, ...edges, 0), Math.max(...days, ...edges, 1)];
    const margin = (last - first) * 0.05 + 1;
    // A record's range holds from halfway to the record before it until halfway to the next.
    points.forEach((point, at) => {
      point.from = at ? (days[at - 1] + point.day) / 2 : first - margin;
      point.to = at + 1 < days.length ? (days[at + 1] + point.day) / 2 : last + margin;
      // A trough's label goes under it, clear of the line.
      point.offset = point.value < ((points[at - 1] ?? point).value + (points[at + 1] ?? point).value) / 2 ? 13 : -11;
      const near = (other) => other !== point && Math.abs(other.day - point.day) * width < PIXELS_PER_LABEL * (last - first);
      point.label = points.some((other) => near(other) && (other.outside || !point.outside) && other.label) ? "" : point.text;
    });
    const across = { type: "quantitative", title: "Study day", scale: { domain: [first - margin, last + margin], nice: false } };
    const values = dayTicks(across.scale.domain, width);
    const x = (field) => ({ field, ...across, axis: { grid: false, values, format: "d" } });
    const y = (field) => ({ field, type: "quantitative", title: null, scale: { zero: false, padding: 20 }, axis: { grid: false, tickCount: 5 } });
    const color = { condition: { test: "datum.outside", value: ALERT }, value: INK };
    const limit = (field) => ({ mark: { type: "rule", color: "#8a949f" }, encoding: { x: x("from"), x2: { field: "to" }, y: y(field) } });
    const tooltip = [{ field: "day", title: "Day" }, { field: "text", title: "Value" }, { field: "range", title: "Normal range" }];
    return {
      width, height: 170, data: { name: "points" },
      config: { font: "Liberation Sans, Arimo, Arial, sans-serif", view: { stroke: null }, axis: { labelFontSize: 11, titleFontWeight: "normal" } },
      layer: [
        {
          transform: [{ filter: "isValid(datum.low) && isValid(datum.high)" }],
          mark: { type: "rect", color: BAND, stroke: BAND },
          encoding: { x: x("from"), x2: { field: "to" }, y: y("low"), y2: { field: "high" } },
        },
        ...["low", "high"].filter((field) => points.some((point) => point[field] !== null)).map(limit),
        ...(periods.length ? periodLayers(periods, x, across.scale.domain, width) : []),
        { mark: { type: "line", color: INK, strokeWidth: 1.2 }, encoding: { x: x("day"), y: y("value") } },
        { mark: { type: "point", filled: true, size: 55, opacity: 1 }, encoding: { x: x("day"), y: y("value"), color, tooltip } },
        { mark: { type: "text", dy: { expr: "datum.offset" }, fontSize: 11 }, encoding: { x: x("day"), y: y("value"), color, text: { field: "label" } } },
      ],
    };
  }

  async function draw(wanted, name) {
    const { directory: { tests, testShards, shardSize }, position } = wanted;
    const shard = await load(testShards[Math.floor(position / shardSize)]);
    if (wanted !== shown) return;
    const values = valuesOf(shard[tests.indexOf(name)], position % shardSize);
    const points = values.filter(({ day }) => day !== null);
    const undated = values.length - points.length;
    plotted.querySelector("h3").textContent = name;
    plotted.querySelector(".note").textContent = [
      values.length ? "" : "This subject has no measured value of this test.",
      points.some(({ range }) => range) ? "Grey marks each record's normal range. H, L: above it, below it." : "",
      undated ? `Not drawn, for lack of a study day: ${counted(undated, "value")}.` : "",
    ].join(" ").trim();
    view?.finalize();
    holder.replaceChildren();
    holder.hidden = !points.length;
    const width = Math.min(760, block.clientWidth - 50);
    const periods = structuredClone(wanted.periods);
    const data = periods.length ? { points, periods } : { points };
    if (points.length) ({ view } = await drawChart(holder, specification(points, periods, width), data));
    // Vega gives the holder a role and a name of its own, so these follow the drawing.
    holder.setAttribute("role", "img");
    holder.setAttribute("aria-label", `${name}. ${points.map(({ day, text }) => `Day ${day}: ${text}`).join("; ")}`);
    plotted.hidden = wanted !== shown;
  }

  /** The last plot is hidden at once, and plots are drawn in turn, so that none stands under another subject's name. */
  function update(profile) {
    shown = profile && { ...profile };
    plotted.hidden = true;
    block.querySelector(":scope > .failure")?.remove();
    const [wanted, name] = [shown, shown && testNamed(address.get("test"), shown.directory.tests)];
    select.value = name ?? "";
    if (name) drawing = drawing.then(() => draw(wanted, name)).catch((error) => fail(block, error));
  }

  block.closest(".profile").addEventListener("profileshown", ({ detail }) => update(detail));
  select.addEventListener("change", () => address.set({ test: select.value }));
  address.watch(["test"], () => update(shown));
});
