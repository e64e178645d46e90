// Ties the explorer's controls to the address, and shows the view that the address asks for.
Reportgen.component(".explorer", async (root) => {
  const { address, columns, element, explorer, fail, load, start, tooltip } = Reportgen;
  const answer = root.querySelector(".answer");
  const topics = [...root.querySelectorAll(".topics button")];
  const controls = [...root.querySelectorAll("[data-topic] [name]")];

  function unpackedStudy(packed) {
    const groupsOfArm = [];
    packed.groups.forEach(({ arms }, group) => arms.forEach((arm) => (groupsOfArm[arm] ??= []).push(group)));
    return {
      ...packed,
      groupsOfArm,
      members: columns.mapped(packed.members, explorer.unpacked),
      variables: packed.variables.map((variable) => ({ ...variable, values: explorer.unpacked(variable.values) })),
    };
  }

  let study;
  try {
    study = unpackedStudy(await load(root.dataset.study));
  } catch (error) {
    fail(root, error);
    return;
  }
  const filter = explorer.filter.setUp(root.querySelector(".subject-filter"), study);
  const parameters = new Map(study.parameters);
  const control = (name) => controls.find((own) => own.name === name);

  function showControls(topic) {
    for (const button of topics) button.setAttribute("aria-pressed", button.value === topic);
    for (const tools of root.querySelectorAll("[data-topic]")) tools.hidden = tools.dataset.topic !== topic;
    for (const own of controls) {
      const value = address.get(own.name);
      if (own.type === "checkbox") own.checked = Boolean(value);
      else if (own.value !== value) own.value = value;
      if (own.selectedIndex < 0) own.selectedIndex = 0;
    }
  }

  /** The file that a topic needs now, and the function that presents it. */
  function viewOf(topic) {
    if (topic !== "measurements") return [study[topic], explorer[topic]];
    const isExtreme = ["highest", "lowest"].includes(address.get("chart"));
    control("change").disabled = isExtreme;
    return [parameters.get(control("parameter").value), isExtreme ? explorer.extremes : explorer.visits];
  }

  let [latest, shown] = [0, null];
  async function update() {
    const turn = ++latest;
    const topic = (topics.find((button) => button.value === address.get("topic")) ?? topics[0]).value;
    showControls(topic);
    root.setAttribute("aria-busy", true);
    const view = { study, ...filter.current(), chosen: study.subjects.indexOf(address.get("chosen")) };
    // As it is presented, a view gathers what is still to draw, its counts, and the words that tell it from others.
    Object.assign(view, { drawings: [], counts: new Map(), details: [] });
    shown = null;
    if (!view.kept[view.chosen]) view.chosen = -1;
    const [file, present] = viewOf(topic);
    try {
      const content = await explorer.records(file);
      if (turn !== latest) return;
      for (const [name, collected] of Object.entries(content.collected ?? {})) control(name).disabled = !collected;
      tooltip.hide();
      answer.replaceChildren(
        ...content.cautions.map((text) => element("p", { class: "caution" }, text)),
        ...(view.count ? present(view, content) : [explorer.nothing("No subject meets the filter.")]),
      );
      for (const draw of view.drawings) draw();
      answer.dataset.test = topic === "measurements" ? content.title : "";
      start(answer);
      const followed = view.chosen >= 0 && `Subject ${study.subjects[view.chosen]}`;
      root.dataset.viewDetail = [answer.querySelector("h2")?.textContent, ...view.details, view.words, followed].filter(Boolean).join(" · ");
      shown = view;
      explorer.counts.show(view, answer);
    } catch (error) {
      if (turn !== latest) return;
      answer.replaceChildren(); // the numbers of the last filter must not stay under this one
      fail(answer, error);
    }
    root.setAttribute("aria-busy", false);
  }

  for (const button of topics) button.addEventListener("click", () => address.set({ topic: button.value }, { remember: true }));
  for (const own of controls) {
    own.addEventListener("input", () => address.set({ [own.name]: own.type === "checkbox" ? (own.checked ? "yes" : "") : own.value }));
  }
  address.watch(["topic", "chosen", ...controls.map((own) => own.name), ...filter.keys], update);
  address.watch(["who"], () => shown && explorer.counts.show(shown, answer));

  let width = root.clientWidth;
  addEventListener("resize", () => {
    if (root.clientWidth !== width && !address.get("who") && answer.querySelector("canvas")) update();
    width = root.clientWidth;
  });
});
