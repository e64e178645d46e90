// Each subject's highest or lowest value of a parameter, against baseline.
Reportgen.explorer.extremes = (() => {
  const { address, counted, element } = Reportgen;
  const { DASH, bounded, chosenLine, counts, fixed, footnotes, groupHeads, heading, nothing } = Reportgen.explorer;
  const { plot, row, statistics, subjectCell, table } = Reportgen.explorer;
  const LISTED = 20;

  function numbers(view, rows, plotted, word, { title, decimals }) {
    const groups = view.study.groups.map((_, group) => plotted.filter((at) => rows.group[at] === group));
    const means = (column) => groups.map((own) => {
      const { n, mean, sd } = statistics.moments(own.filter((at) => !rows.bound[at]).map((at) => column[at]));
      return n ? `${fixed(mean, decimals + 1)} (${fixed(sd, decimals + 2)})` : DASH;
    });
    const count = (own, group) => counts.button(view, { name: "Subjects plotted", group, text: String(own.length), isZero: !own.length }, () => ({
      rows: own,
      subject: rows.subject,
      labels: ["Parameter", "Day", word, "Baseline"],
      texts: (at) => [title, String(rows.day[at] ?? ""), bounded(rows.value[at], rows.bound[at], decimals), fixed(rows.baseline[at], decimals)],
    }));
    return table("Statistics of the extremes", ["Statistic", ...groupHeads(view)], [
      row(["Subjects plotted", ...groups.map(count)]),
      row(["Baseline, mean (SD)", ...means(rows.baseline)]),
      row([`${word} value, mean (SD)`, ...means(rows.value)]),
    ]);
  }

  return (view, content) => {
    const { study, kept } = view;
    const which = address.get("chart");
    const word = which === "highest" ? "Highest" : "Lowest";
    const name = heading(`${content.title}: ${which} value against baseline`);
    const rows = content.rows[which];
    const valued = rows ? [...rows.subject.keys()].filter((at) => kept[rows.subject[at]]) : [];
    if (!valued.length) return [name, nothing("These subjects have no value after baseline.")];
    const plotted = valued.filter((at) => rows.baseline[at] !== null);
    const isDrawn = (at) => study.groups[rows.group[at]].drawn;
    const points = plotted.filter(isDrawn);
    const unit = content.unit && ` (${content.unit})`;
    const span = points.flatMap((at) => [rows.baseline[at], rows.value[at]]);
    const [x, y] = [`Baseline${unit}`, `${word} value${unit}`].map((title) => plot.linear(title, span));
    const chosen = points.filter((at) => rows.subject[at] === view.chosen);
    const chart = plot.chart(view, { name: `${name.textContent}. The tables give its numbers.`, x, y, height: 420 }, ({ line, point }) => {
      line([[x.low, x.low], [x.high, x.high]], { dash: [2, 3] });
      for (const at of points) point(rows.baseline[at], rows.value[at], study.groups[rows.group[at]], { opacity: 0.6, subject: rows.subject[at] });
      for (const at of chosen) point(rows.baseline[at], rows.value[at], { colour: plot.INK }, { size: 5 });
    });
    const texts = (at) => [fixed(rows.baseline[at], content.decimals), bounded(rows.value[at], rows.bound[at], content.decimals)];
    const sign = which === "highest" ? -1 : 1;
    const furthest = valued.filter(isDrawn).sort((one, other) => sign * (rows.value[one] - rows.value[other])).slice(0, LISTED);
    const missing = view.count - new Set(plotted.map((at) => rows.subject[at])).size;
    return [
      name,
      plot.legend(study.groups.filter((group) => group.drawn)),
      chart,
      chosenLine(view, chosen.map(texts).map(([baseline, value]) => `Baseline ${baseline}, ${which} ${value}`).join("; ")),
      numbers(view, rows, plotted, word, content),
      element("h3", {}, `The ${which} values`),
      table(`The ${which} values`, ["Subject", "Arm", "Baseline", word], furthest.map((at) => (
        row([subjectCell(study.subjects[rows.subject[at]]), study.groups[rows.group[at]].label, ...texts(at)])
      ))),
      footnotes([
        `Points: each subject's ${which} value after baseline, unscheduled ones too. Dotted: no change. SD: standard deviation.`,
        missing && `Not plotted, for lack of a baseline or a later value: ${counted(missing, "subject")}.`,
        points.some((at) => rows.bound[at]) && "A result that is a bound (< or >) is drawn at that bound, and enters no mean.",
        ...content.extremeNotes,
      ]),
    ];
  };
})();
