// The liver plot: peak bilirubin against peak ALT or AST, with lines that move and a chosen subject's path.
Reportgen.explorer.liver = (() => {
  const { address, counted, element, number } = Reportgen;
  const { bounded, chooseButton, chosenLine, counts: opened, fixed, footnotes, groupHeads, heading } = Reportgen.explorer;
  const { plot, row, share, subjectCell, table } = Reportgen.explorer;
  const LISTED = 50;
  const GRIP = 8; // pixels from a line within which it can be taken hold of
  const QUADRANTS = ["Both raised (upper right)", "Bilirubin raised (upper left)", "ALT or AST raised (lower right)", "Neither raised (lower left)"];
  const PATTERNS = new Map([["hepatocellular", (r) => r >= 5], ["mixed", (r) => r > 2 && r < 5], ["cholestatic", (r) => r <= 2]]);

  const results = (rows, at) => ["enzyme", "bilirubin"].map((test) => bounded(rows[test][at], rows[`${test}Bound`][at], 2));

  /** While a line is dragged only a guide moves. The address changes when it is let go. */
  function makeMovable({ canvas, pen, across, up, left, right, top, bottom, line }, x, y, lines) {
    let held = null;
    const lineAt = ({ offsetX, offsetY }) => (
      Math.abs(offsetX - across(lines.enzyme)) < GRIP ? "enzyme" : Math.abs(offsetY - up(lines.bilirubin)) < GRIP ? "bilirubin" : null
    );
    const within = (part) => Math.min(Math.max(part, 0), 1);
    canvas.addEventListener("pointerdown", (event) => {
      const test = lineAt(event);
      held = test && { test, start: event, picture: pen.getImageData(0, 0, canvas.width, canvas.height) };
      if (held) canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!held || (!held.value && Math.hypot(event.clientX - held.start.clientX, event.clientY - held.start.clientY) < 4)) return;
      const upright = held.test === "enzyme";
      const value = upright ? x.valueAt(within((event.offsetX - left) / (right - left))) : y.valueAt(within((bottom - event.offsetY) / (bottom - top)));
      held.value = Number(value.toPrecision(2));
      pen.putImageData(held.picture, 0, 0);
      line(upright ? [[held.value, y.low], [held.value, y.high]] : [[x.low, held.value], [x.high, held.value]], { width: 2 });
    });
    canvas.addEventListener("pointerup", () => {
      if (held?.value) address.set({ [held.test]: String(held.value) });
    });
    canvas.addEventListener("lostpointercapture", () => {
      if (held) pen.putImageData(held.picture, 0, 0);
      held = null;
    });
  }

  function chart(view, { rows, points, paths, days, lines, unit }) {
    const path = days.filter((at) => paths.enzyme[at] > 0 && paths.bilirubin[at] > 0);
    const axis = (test, title) => plot.logarithmic(
      `${title} (${unit})`,
      [...points.map((at) => rows[test][at]), ...path.map((at) => paths[test][at]), lines[test] * 1.5, lines[test] / 3],
    );
    const [x, y] = [axis("enzyme", "Peak ALT or AST"), axis("bilirubin", "Peak bilirubin")];
    const name = "Each subject's peak bilirubin against peak ALT or AST. The tables give the numbers.";
    return plot.chart(view, { name, x, y, height: 440 }, (tools) => {
      const { line, point, text, across, up } = tools;
      for (const at of points) {
        point(rows.enzyme[at], rows.bilirubin[at], view.study.groups[rows.group[at]], { opacity: 0.65, subject: rows.subject[at] });
      }
      line([[lines.enzyme, y.low], [lines.enzyme, y.high]], { dash: [5, 3] });
      line([[x.low, lines.bilirubin], [x.high, lines.bilirubin]], { dash: [5, 3] });
      text(`${lines.enzyme} ${unit}`, across(lines.enzyme) - 4, tools.top + 8, "right");
      text(`${lines.bilirubin} ${unit}`, tools.left + 4, up(lines.bilirubin) - 9, "left");
      line(path.map((at) => [paths.enzyme[at], paths.bilirubin[at]]), { width: 1.5 });
      for (const at of path) point(paths.enzyme[at], paths.bilirubin[at], { colour: plot.INK }, { size: 2.5 });
      for (const at of new Set(path.length ? [path[0], path.at(-1)] : [])) {
        text(`Day ${paths.day[at]}`, across(paths.enzyme[at]) - 6, up(paths.bilirubin[at]) + (at === path[0] ? 10 : -10), "right");
      }
      makeMovable(tools, x, y, lines);
    });
  }

  return (view, content) => {
    const { study, kept } = view;
    const scale = address.get("multiples") === "baseline" ? "baseline" : "uln";
    const unit = scale === "uln" ? "× ULN" : "× baseline";
    const [rows, paths] = [content.rows[scale], content.rows[`${scale}Paths`]];
    const lines = Object.fromEntries(Object.entries(content.lines).map(([test, usual]) => {
      const given = Number(address.get(test));
      return [test, given >= 0.001 && given <= 10000 ? given : usual];
    }));
    const pattern = PATTERNS.get(address.get("pattern"));
    const own = [...rows.subject.keys()].filter((at) => kept[rows.subject[at]] && (!pattern || (rows.r[at] !== null && pattern(rows.r[at]))));
    const hasBoth = (at) => rows.enzyme[at] !== null && rows.bilirubin[at] !== null;
    const isDrawn = (at) => study.groups[rows.group[at]].drawn;
    const quadrant = (at) => 2 * (rows.bilirubin[at] < lines.bilirubin) + (rows.enzyme[at] < lines.enzyme);
    const plotted = own.filter(hasBoth);
    const counts = study.groups.map(() => [0, 0, 0, 0]);
    for (const at of plotted) counts[rows.group[at]][quadrant(at)] += 1;
    const totals = counts.map((four) => four.reduce((sum, size) => sum + size));
    // A subject who lacks one test is listed if the other is raised. Peaks from different periods may put a subject
    // in a quadrant only in a pool or Total, and are then listed under that group.
    const place = (at) => 4 * rows.subject[at] + quadrant(at);
    const inArms = new Set(own.filter(isDrawn).map(place));
    const raised = own.filter((at) => quadrant(at) < 3 && (isDrawn(at) || !inArms.has(place(at))))
      .sort((one, other) => quadrant(one) - quadrant(other) || rows.enzyme[other] - rows.enzyme[one]);
    const days = view.chosen < 0 ? [] : [...paths.subject.keys()].filter((at) => paths.subject[at] === view.chosen);
    const chosen = own.filter((at) => rows.subject[at] === view.chosen && isDrawn(at));
    const heads = [`ALT or AST\n${unit}`, `Bilirubin\n${unit}`];
    const count = (name, group, size, text, wanted) => opened.button(view, { name, group, text, isZero: !size }, () => ({
      rows: plotted.filter((at) => rows.group[at] === group && (wanted === undefined || quadrant(at) === wanted)),
      subject: rows.subject,
      labels: [`Peak ALT or AST (${unit})`, `Peak bilirubin (${unit})`, "R ratio"],
      texts: (at) => [...results(rows, at), fixed(rows.r[at], 1)],
    }));
    view.details.push(`Lines at ${lines.enzyme} and ${lines.bilirubin} ${unit}`);
    const missing = view.count - totals.at(-1);
    return [
      heading(`Peak liver tests${pattern ? `: subjects with a ${address.get("pattern")} R ratio` : ""}`),
      plot.legend(study.groups.filter((group) => group.drawn)),
      chart(view, { rows, points: plotted.filter(isDrawn), paths, days, lines, unit }),
      chosenLine(view, chosen.map((at) => `${study.groups[rows.group[at]].label}, R ratio ${fixed(rows.r[at], 1)}`).join("; ")),
      days.length ? table("The selected subject's path", ["Study day", ...heads], days.map((at) => row([String(paths.day[at]), ...results(paths, at)]))) : "",
      table("Subjects by quadrant", ["Quadrant, n (%)", ...groupHeads(view)], [
        row(["Subjects plotted", ...totals.map((size, group) => count("Subjects plotted", group, size, String(size)))], "strong"),
        ...QUADRANTS.map((words, at) => row([words, ...counts.map((four, group) => count(words, group, four[at], share(four[at], totals[group]), at))], "indented")),
      ]),
      element("h3", {}, `Beyond a line: ${raised.length > LISTED ? `the first ${LISTED} of ` : ""}${number(raised.length)}`),
      raised.length ? table("Subjects beyond a line", ["Subject", "Arm", ...heads, "R ratio", "Path"], raised.slice(0, LISTED).map((at) => {
        const id = study.subjects[rows.subject[at]];
        return row([subjectCell(id), study.groups[rows.group[at]].label, ...results(rows, at), fixed(rows.r[at], 1), chooseButton(id, "Show")]);
      })) : "",
      footnotes([
        "Drag a dashed line, or type its value. A path joins the days that have both tests.",
        missing && `Not plotted, for lack of both tests${scale === "uln" ? "" : ", their baselines"}${pattern ? " or such an R ratio" : ""}: ${counted(missing, "subject")}.`,
        ...content.footnotes,
      ]),
    ];
  };
})();
