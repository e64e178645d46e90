// The explorer's table of subjects with adverse events, by class and term.
Reportgen.explorer.events = (() => {
  const { address, columns, element, load } = Reportgen;
  const { DASH, counts: opened, fixed, footnotes, groupHeads, heading, row, settled, share, statistics, table } = Reportgen.explorer;
  const SEVERITIES = { 2: "moderate or worse", 3: "severe or worse" };

  /** The switches that are on. One whose variable was not collected does nothing. */
  function switches({ collected }) {
    const on = (name) => (collected[name] ? address.get(name) : "");
    return { serious: on("serious"), related: on("related"), severity: SEVERITIES[on("severity")] ? Number(on("severity")) : 0 };
  }

  /** A tree of lines, each with its events and its number of subjects in each group. */
  function tally({ study, kept }, content, levels) {
    const { events } = content.rows;
    const { serious, related, severity } = switches(content);
    const newLine = (name) => ({ name, events: [], below: new Map(), counts: study.groups.map(() => 0), last: study.groups.map(() => -1) });
    function add(line, at) {
      line.events.push(at);
      for (const group of study.groupsOfArm[events.arm[at]]) {
        if (line.last[group] !== events.subject[at]) line.counts[group] += 1;
        line.last[group] = events.subject[at];
      }
    }
    // In order of subject, a subject is new to a line whenever it is not the last one counted there.
    content.order ??= [...events.subject.keys()].sort((one, other) => events.subject[one] - events.subject[other]);
    const any = newLine("Any such event");
    for (const at of content.order) {
      if (!kept[events.subject[at]] || (serious && !events.serious[at]) || (related && !events.related[at])) continue;
      if (severity && events.rank[at] < severity) continue;
      let line = any;
      add(line, at);
      for (const level of levels) {
        const name = events[level][at];
        if (!line.below.has(name)) line.below.set(name, newLine(name));
        line = line.below.get(name);
        add(line, at);
      }
    }
    return any;
  }

  function comparer({ study, sizes }) {
    const difference = ({ counts }) => Math.max(-1, ...study.pairs.map(([one, other]) => {
      const own = counts[one] / sizes[one] - counts[other] / sizes[other] || 0;
      return settled(study.coded ? Math.abs(own) : own);
    }));
    const size = { name: () => 0, difference }[address.get("order")] ?? ((line) => line.counts.at(-1));
    return (one, other) => size(other) - size(one) || one.name.localeCompare(other.name, "en");
  }

  /** The events of a line that count in one group, with what the panel shows of them. */
  async function counted({ study }, events, line, group) {
    const details = await load(study.eventDetailsFile);
    return {
      rows: line.events.filter((at) => study.groups[group].arms.includes(events.arm[at])),
      subject: events.subject,
      labels: details.labels,
      texts: (at) => details.columns.map((column) => columns.value(column, at)),
    };
  }

  return (view, content) => {
    const { study, sizes } = view;
    const levels = ["soc", "term"].includes(address.get("rows")) ? [address.get("rows")] : ["soc", "term"];
    const threshold = Number(address.get("threshold")) || 0;
    const compare = comparer(view);
    const isCommon = (line) => (line.below.size
      ? [...line.below.values()].some(isCommon)
      : study.groups.some(({ total }, at) => !total && sizes[at] && settled((100 * line.counts[at]) / sizes[at]) >= threshold));

    function difference({ counts }, [one, other]) {
      if (!sizes[one] || !sizes[other]) return DASH;
      const [estimate, low, high] = statistics.riskDifference(counts[one], sizes[one], counts[other], sizes[other]);
      return `${fixed(estimate, 1)} (${fixed(low, 1)}, ${fixed(high, 1)})`;
    }
    function rowsOf(line, depth, above = "") {
      const name = above + line.name;
      const counts = line.counts.map((count, group) => opened.button(
        view, { name, group, text: share(count, sizes[group]), isZero: !count }, () => counted(view, content.rows.events, line, group),
      ));
      const style = depth < levels.length ? "strong" : depth > 1 ? "indented" : "";
      const own = row([line.name, ...counts, ...study.pairs.map((pair) => difference(line, pair))], style);
      return [own, ...[...line.below.values()].filter(isCommon).sort(compare).flatMap((next) => rowsOf(next, depth + 1, depth ? `${name} › ` : ""))];
    }

    const { serious, related, severity } = switches(content);
    const only = [serious && "serious", related && "related", SEVERITIES[severity]].filter(Boolean).join(", ");
    const heads = [
      levels.map((level) => (level === "soc" ? "System organ class" : "Preferred term")).join("\n"),
      ...groupHeads(view, "n (%)"),
      ...study.pairs.map(([one, other]) => (
        { label: study.groups[one].label, span: `Risk difference (95% CI) from ${study.groups[other].label}` }
      )),
    ];
    if (threshold > 0) view.details.push(`At least ${threshold}% in some group`);
    const absent = Object.keys(content.collected).filter((name) => !content.collected[name]);
    return [
      heading(`Subjects with adverse events${only && `: ${only}`}`),
      ...(serious ? content.seriousCautions : []).map((text) => element("p", { class: "caution" }, text)),
      table("Subjects with adverse events", heads, rowsOf(tally(view, content, levels), 0)),
      footnotes([
        threshold > 0 && `Rows below ${threshold}% in every group are hidden. The rows in bold still count them.`,
        absent.length && `Not collected, and so not offered: ${absent.join(", ")}.`,
        "Select a count to see its subjects and their events.",
        ...content.footnotes,
      ]),
    ];
  };
})();
