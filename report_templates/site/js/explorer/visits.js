// A parameter by visit: boxes, means or each subject's line, above the table of their numbers.
Reportgen.explorer.visits = (() => {
  const { address, element, number } = Reportgen;
  const { DASH, chosenLine, counts, fixed, footnotes, groupHeads, heading, nothing, plot, row, statistics, table } = Reportgen.explorer;
  const MOST_LINES = 300;
  const FURTHEST = 20;

  /** The kept records of each visit and group, in ascending order of value, with their summary. */
  function cells({ study, kept }, content, column) {
    const rows = content.rows.values;
    const values = rows[column];
    content.orders ??= {};
    content.orders[column] ??= [...values.keys()].filter((at) => values[at] !== null).sort((one, other) => values[one] - values[other]);
    const found = content.visits.map(() => study.groups.map(() => []));
    for (const at of content.orders[column]) {
      if (kept[rows.subject[at]]) for (const group of study.groupsOfArm[rows.arm[at]]) found[rows.visit[at]][group].push(at);
    }
    return found
      .map((groups, visit) => ({
        name: content.visits[visit],
        groups: groups.map((records) => ({ records, ...statistics.summary(records.map((at) => values[at])) })),
      }))
      .filter(({ groups }) => groups.some(({ n }) => n));
  }

  /** Each group but Total, with its `place` among the study's groups and its `offset` within a visit. */
  function sideBySide(study, spread) {
    const groups = study.groups.map((group, place) => ({ ...group, place })).filter(({ total }) => !total);
    return groups.map((group, at) => ({ ...group, offset: ((at + 0.5) / groups.length - 0.5) * spread }));
  }

  const ends = (visits, of) => visits.flatMap(({ groups }) => groups.flatMap(of));

  function guides({ line }, { visits, levels }) {
    for (const level of levels) line([[-0.5, level], [visits.length - 0.5, level]], { colour: plot.MUTED, dash: [5, 3] });
  }

  function boxes(view, series) {
    const { visits, rows, values, x, title, levels } = series;
    const groups = sideBySide(view.study, 0.8);
    const y = plot.linear(title, [...ends(visits, ({ min, max }) => [min, max]), ...levels]);
    const chart = plot.chart(view, { name: `Box plots of ${title} by visit. The table gives their numbers.`, x, y }, (tools) => {
      const { line, point, pen, across, up } = tools;
      const half = Math.min(0.34 / groups.length, 20 / (across(1) - across(0)));
      guides(tools, series);
      visits.forEach((visit, place) => groups.forEach((group) => {
        const { n, q1, q3, median, mean, low, high, records } = visit.groups[group.place];
        if (!n) return;
        const middle = place + group.offset;
        const [left, right, style] = [middle - half, middle + half, { colour: group.colour }];
        pen.fillStyle = `${group.colour}38`;
        pen.fillRect(across(left), up(q3), across(right) - across(left), up(q1) - up(q3));
        line([[left, q1], [right, q1], [right, q3], [left, q3], [left, q1]], style);
        line([[middle, low], [middle, q1]], style);
        line([[middle, q3], [middle, high]], style);
        line([[left, median], [right, median]], { ...style, width: 2 });
        point(middle, mean, group, { size: 2.5 });
        for (const at of records) {
          if (values[at] < low || values[at] > high) point(middle, values[at], group, { size: 2, opacity: 0.7, subject: rows.subject[at] });
        }
      }));
      line(series.chosen, { width: 2 });
    });
    return [plot.legend(groups), chart, chosenLine(view)];
  }

  function means(view, series) {
    const { visits, x, title, change } = series;
    const groups = sideBySide(view.study, 0.3);
    const y = plot.linear(title, [...ends(visits, ({ mean, se }) => [mean, mean - se, mean + se]), change ? 0 : NaN]);
    const chart = plot.chart(view, { name: `Means of ${title} by visit. The table gives their numbers.`, x, y }, (tools) => {
      if (change) guides(tools, series);
      for (const group of groups) {
        const own = visits.map((visit, place) => ({ at: place + group.offset, ...visit.groups[group.place] })).filter(({ n }) => n);
        tools.line(own.map(({ at, mean }) => [at, mean]), { ...group, width: 1.5 });
        for (const { at, mean, se } of own) {
          tools.line([[at, mean - se], [at, mean + se]], { colour: group.colour });
          tools.point(at, mean, group, { size: 3.5 });
        }
      }
    });
    return [plot.legend(groups, { lines: true }), chart];
  }

  /** Of a crowd, the subjects with the furthest values at each visit, and an even sample of the rest. */
  function drawnSubjects(perVisit, rows) {
    const everyone = new Set();
    for (const records of perVisit) for (const at of records) everyone.add(rows.subject[at]);
    if (everyone.size <= MOST_LINES) return { drawn: everyone, size: everyone.size };
    const each = Math.ceil(FURTHEST / perVisit.length);
    const furthest = perVisit.flatMap((records) => [...records.slice(0, each), ...records.slice(-each)]);
    const step = Math.ceil(everyone.size / MOST_LINES);
    const sample = [...everyone].filter((_, at) => at % step === 0);
    return { drawn: new Set([...furthest.map((at) => rows.subject[at]), ...sample]), size: everyone.size };
  }

  function lines(view, series) {
    const { visits, rows, values, x, title, levels } = series;
    const y = plot.linear(title, [...ends(visits, ({ min, max }) => [min, max]), ...levels]);
    const panels = sideBySide(view.study, 0).filter((group) => group.drawn).map((group) => {
      const perVisit = visits.map((visit) => visit.groups[group.place].records);
      const { drawn, size } = drawnSubjects(perVisit, rows);
      const paths = new Map([...drawn, view.chosen].map((subject) => [subject, []]));
      perVisit.forEach((records, place) => records.forEach((at) => paths.get(rows.subject[at])?.push([place, values[at]])));
      const chart = plot.chart(view, { name: `Each subject's ${title} by visit: ${group.label}`, x, y }, (tools) => {
        guides(tools, series);
        for (const [subject, points] of paths) {
          tools.line(points, { colour: group.colour, opacity: 0.4 });
          if (points.length === 1) tools.point(...points[0], group, { size: 1.5 });
          for (const point of points) tools.target(...point, subject);
        }
        tools.line(paths.get(view.chosen), { width: 2.5 });
      });
      const count = drawn.size < size ? `${number(drawn.size)} of ${number(size)} drawn, with the most extreme` : `n=${number(size)}`;
      return element("div", {}, element("h3", {}, `${group.label} (${count})`), chart);
    });
    return [element("div", { class: "plots" }, ...panels), chosenLine(view)];
  }

  function numbers(view, visits, { title, decimals, rows: { values } }) {
    const shown = (value) => (value === null ? "" : fixed(value, decimals));
    const count = (name, { n, records }, group) => counts.button(view, { name, group, text: String(n), isZero: !n }, () => ({
      rows: records,
      subject: values.subject,
      labels: ["Parameter", "Day", "Value", "Change"],
      texts: (at) => [title, String(values.day[at] ?? ""), shown(values.value[at]), shown(values.change[at])],
    }));
    const pair = (one, other, places) => `${fixed(one, places)}, ${fixed(other, places)}`;
    const formats = {
      "Mean (SD)": ({ mean, sd }) => `${fixed(mean, decimals + 1)} (${fixed(sd, decimals + 2)})`,
      Median: ({ median }) => fixed(median, decimals + 1),
      "Q1, Q3": ({ q1, q3 }) => pair(q1, q3, decimals + 1),
      "Min, max": ({ min, max }) => pair(min, max, decimals),
    };
    return table("Statistics by visit", ["Visit", ...groupHeads(view)], visits.flatMap(({ name, groups }) => [
      row([`${name}, n`, ...groups.map((own, group) => count(name, own, group))], "strong"),
      ...Object.entries(formats).map(([label, text]) => row([label, ...groups.map((own) => (own.n ? text(own) : DASH))], "indented")),
    ]));
  }

  const CHARTS = new Map([
    ["", [boxes, "Boxes", "Box: quartiles (SAS definition 5) and median. Marker: mean. Whiskers: the furthest values within 1.5 box lengths."]],
    ["means", [means, "Means", "Bars: one standard error on each side of the mean."]],
    ["lines", [lines, "Each subject's line", "Each line joins one subject's values at the scheduled visits."]],
  ]);

  return (view, content) => {
    const change = Boolean(address.get("change"));
    const column = change ? "change" : "value";
    const name = heading(`${content.title}${change ? ": change from baseline" : ""}`);
    const visits = content.rows.values ? cells(view, content, column) : [];
    if (!visits.length) return [name, nothing(`These subjects have no ${column} at a scheduled visit.`)];
    const rows = content.rows.values;
    const values = rows[column];
    const chosen = view.chosen < 0 ? [] : visits.flatMap(({ groups }, place) => (
      groups.at(-1).records.filter((at) => rows.subject[at] === view.chosen).map((at) => [place, values[at]])
    ));
    const [draw, words, note] = CHARTS.get(address.get("chart")) ?? CHARTS.get("");
    view.details.push(words);
    const series = {
      visits, rows, values, change, chosen,
      x: plot.categories(visits.map((visit) => visit.name)),
      title: `${change ? "Change from baseline" : "Value"}${content.unit && ` (${content.unit})`}`,
      levels: change ? [0] : content.limits,
    };
    const limits = !change && draw !== means && content.limits.length && (
      `Dashed: limits of normal (${content.limits.map((limit) => fixed(limit, content.decimals)).join(", ")}). `
      + "A limit that differs between records is drawn at its least and its greatest."
    );
    return [
      name,
      ...draw(view, series),
      numbers(view, visits, content),
      footnotes([`${note} Visits are evenly spaced. SD: standard deviation.`, limits, ...content.visitNotes]),
    ];
  };
})();
