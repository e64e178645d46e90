// Draws the profile of the subject that the address names; with none, the index of subjects shows.
Reportgen.component(".profiles", (block) => {
  const { address, columns, drawChart, drawRows, element, fail, load, number, onStep } = Reportgen;
  const profile = block.querySelector(".profile");
  const record = profile.querySelector(".record");
  const heading = profile.querySelector("h2");
  const pageTitle = document.title;
  let neighbours = {};
  let view = null;
  let drawing = Promise.resolve();

  const rowsOf = ({ starts }, at) => columns.range(starts[at], starts[at + 1]);

  function fill(shard, at) {
    const facts = columns.record(shard.facts, at);
    record.querySelectorAll("dd").forEach((value, column) => {
      // A date is not broken at a hyphen.
      const parts = (facts.texts[column] || "–").split(/(\d{4}-\d\d-\d\d)/);
      value.replaceChildren(...parts.map((part, place) => (place % 2 ? Reportgen.element("time", {}, part) : part)));
      value.parentElement.classList.toggle("blank", !facts.texts[column]);
      value.classList.toggle("flag", facts.flagged[column]);
    });
    const narrative = record.querySelector(".narrative");
    if (narrative) {
      const paragraphs = shard.narratives?.[at] ?? [];
      narrative.querySelector(".prose").replaceChildren(...paragraphs.map((text) => element("p", {}, text)));
      narrative.hidden = !paragraphs.length;
    }
    record.querySelectorAll("section").forEach((section, position) => {
      const cut = shard.listings[position];
      const rows = rowsOf(cut, at).map((row) => columns.record(cut.rows, row));
      drawRows(section.querySelector("table"), rows);
      section.querySelector(".scroller").hidden = !rows.length;
      section.querySelector(".note").hidden = rows.length > 0;
    });
  }

  /** Charts are drawn one after another, so that a slow one cannot land in the next subject's profile. */
  function drawTimeline(directory, shard, at, subject) {
    const holder = record.querySelector(".chart");
    holder.style.visibility = "hidden";
    const draw = async () => {
      if (address.get("subject") !== subject) return;
      view?.finalize();
      ({ view } = await drawChart(holder, structuredClone(directory.spec), {
        ...columns.mapped(directory.data, (dataset) => columns.objects(dataset)),
        ...columns.mapped(shard.timeline, (cut) => columns.ofSubject(cut, at)),
      }));
      if (address.get("subject") === subject) holder.style.visibility = "";
    };
    drawing = drawing.then(draw, draw);
    return drawing;
  }

  async function show(subject) {
    const directory = await load(block.dataset.directory);
    const { subjects, shards, shardSize } = directory;
    const position = subjects.indexOf(subject);
    const shard = position < 0 ? null : await load(shards[Math.floor(position / shardSize)]);
    const set = await Reportgen.subjectSet(profile, subjects, subject);
    if (address.get("subject") !== subject) return;
    const place = set.indexOf(subject);
    heading.textContent = `Subject ${subject}`;
    document.title = `${subject} · ${pageTitle}`;
    profile.querySelector("[role=status]").textContent = shard
      ? `${number(place + 1)} of ${number(set.length)}`
      : "There is no profile of this subject here.";
    neighbours = shard ? { "-1": set[place - 1], 1: set[place + 1] } : {};
    for (const button of profile.querySelectorAll("[data-step]")) button.disabled = !neighbours[button.dataset.step];
    record.hidden = !shard;
    if (shard) fill(shard, position % shardSize);
    if (profile.hidden) {
      profile.hidden = false;
      heading.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    if (shard) {
      const periods = shard.periods ? columns.ofSubject(shard.periods, position % shardSize) : [];
      profile.dispatchEvent(new CustomEvent("profileshown", { detail: { directory, position, periods } }));
    }
    if (shard && directory.spec) await drawTimeline(directory, shard, position % shardSize, subject);
  }

  const go = (subject) => address.set({ subject }, { remember: true });
  onStep(profile, (step) => go(neighbours[step]));
  profile.querySelector(".all").addEventListener("click", () => address.set({ subject: "", set: "", of: "", back: "" }, { remember: true }));
  address.watch(["subject", "set"], (subject) => {
    block.querySelector(".index").hidden = Boolean(subject);
    block.querySelector(":scope > .failure")?.remove();
    if (subject) {
      show(subject).catch((error) => {
        profile.hidden = heading.textContent !== `Subject ${subject}`;
        fail(block, error);
      });
    } else {
      profile.hidden = true;
      document.title = pageTitle;
    }
  });
});
